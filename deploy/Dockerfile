# Build from the repository's root: docker build -f deploy/Dockerfile -t platemill .
FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml README.md requirements.lock ./
COPY shared shared
COPY services services
RUN python -m venv /opt/platemill && /opt/platemill/bin/pip install --no-cache-dir --constraint requirements.lock .

FROM python:3.11-slim
RUN useradd --uid 10001 --create-home platemill
COPY --from=build /opt/platemill /opt/platemill
# The kernels' cache must be writable: numba compiles again on another kind of processor.
ENV PATH=/opt/platemill/bin:$PATH NUMBA_CACHE_DIR=/home/platemill/numba
USER 10001
WORKDIR /home/platemill
RUN python -c 'from platemill.master.warm_up import warm_up; warm_up()'
EXPOSE 50051 9464
CMD ["platemill", "--help"]
