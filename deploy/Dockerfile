# Build from the repository's root: docker build -f deploy/Dockerfile -t platemill .
FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml hatch_build.py README.md requirements.lock ./
COPY shared shared
COPY services services
# The lock also holds for the build, which compiles the kernels. Old and new releases of pip read different variables.
ENV PIP_CONSTRAINT=/source/requirements.lock PIP_BUILD_CONSTRAINT=/source/requirements.lock
RUN python -m venv /opt/platemill && /opt/platemill/bin/pip install --no-cache-dir .

FROM python:3.11-slim
RUN useradd --uid 10001 --create-home platemill
COPY --from=build /opt/platemill /opt/platemill
ENV PATH=/opt/platemill/bin:$PATH
USER 10001
WORKDIR /home/platemill
EXPOSE 8050 50051 9464
CMD ["platemill", "--help"]
