#!/bin/sh
# Usage: protos/generate.sh BIN OUT. Writes OUT/platemill/v1 with the tools in the folder BIN.
set -eu
bin=$1 out=$2
mkdir -p "$out/platemill/v1"
rm -f "$out"/platemill/v1/*_pb2*
echo '"""Generated from protos/ by `make protos`. Do not edit."""' > "$out/platemill/v1/__init__.py"
protoc() {
    "$bin/python" -m grpc_tools.protoc -I protos \
        --plugin=protoc-gen-mypy="$bin/protoc-gen-mypy" --plugin=protoc-gen-mypy_grpc="$bin/protoc-gen-mypy_grpc" "$@"
}
protoc --python_out="$out" --mypy_out=quiet:"$out" protos/platemill/v1/*.proto
protoc --grpc_python_out="$out" --mypy_grpc_out=quiet:"$out" $(grep -l '^service ' protos/platemill/v1/*.proto)
