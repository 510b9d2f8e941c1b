"""A pattern checker to start from. Put the plant's own rolling and cutting model in the place of `judge`.

python examples/pattern_checker.py --listen 127.0.0.1:50070 --reject 0.05 --delay-ms 10
"""

import argparse
import hashlib
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import grpc

from platemill.v1 import pattern_checker_pb2 as pb
from platemill.v1 import pattern_checker_pb2_grpc as rpc


def judge(pattern: pb.Pattern, reject_share: float) -> pb.Verdict:
    """A stand-in for a black box: it rejects a share of all patterns, and always the same ones."""
    digest = hashlib.sha256(pattern.SerializeToString(deterministic=True)).digest()
    if int.from_bytes(digest[:4]) < reject_share * 2**32:
        return pb.Verdict(approved=False, reason="outside the rolling tolerance")
    return pb.Verdict(approved=True)


class PatternChecker(rpc.PatternCheckerServiceServicer):
    def __init__(self, reject_share: float, delay_s: float) -> None:
        self._reject_share, self._delay_s = reject_share, delay_s

    def CheckPatterns(
        self, request: pb.CheckPatternsRequest, context: grpc.ServicerContext
    ) -> pb.CheckPatternsResponse:
        time.sleep(self._delay_s * len(request.patterns))
        return pb.CheckPatternsResponse(verdicts=[judge(pattern, self._reject_share) for pattern in request.patterns])


def file_bytes(name: str) -> bytes:
    try:
        return Path(name).read_bytes()
    except OSError as error:
        raise argparse.ArgumentTypeError(f"cannot read {name}: {error.strerror}") from None


def main() -> None:
    parser = argparse.ArgumentParser(description="An example of a plant's pattern checker.")
    parser.add_argument("--listen", default="127.0.0.1:50070", metavar="HOST:PORT", help="port 0 takes a free one")
    parser.add_argument("--reject", type=float, default=0.05, metavar="SHARE", help="of the patterns")
    parser.add_argument("--delay-ms", type=float, default=10, help="for each pattern")
    parser.add_argument("--tls-cert", type=file_bytes, metavar="FILE", help="serve TLS with this PEM certificate")
    parser.add_argument("--tls-key", type=file_bytes, metavar="FILE", help="the certificate's private key")
    arguments = parser.parse_args()
    if (arguments.tls_cert is None) != (arguments.tls_key is None):
        parser.error("give both --tls-cert and --tls-key, or neither")

    server = grpc.server(ThreadPoolExecutor(1), options=[("grpc.so_reuseport", 0)])
    rpc.add_PatternCheckerServiceServicer_to_server(PatternChecker(arguments.reject, arguments.delay_ms / 1000), server)
    if arguments.tls_cert is None:
        port = server.add_insecure_port(arguments.listen)
    else:
        credentials = grpc.ssl_server_credentials([(arguments.tls_key, arguments.tls_cert)])
        port = server.add_secure_port(arguments.listen, credentials)
    server.start()
    print(f"The pattern checker listens on {arguments.listen.rpartition(':')[0]}:{port}", flush=True)
    with suppress(KeyboardInterrupt):
        server.wait_for_termination()


if __name__ == "__main__":
    main()
