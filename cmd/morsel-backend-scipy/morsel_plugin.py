"""Serves the basic calls and the solves of Morsel's plugin protocol, version 1."""

import os
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import accumulate
from typing import Any, Protocol

import grpc
import numpy as np
from numpy.typing import NDArray

import morsel_backend_v1_pb2 as pb

Array = NDArray[Any]  # of int32 or float64, as the protocol has it

CHUNK = 1 << 20
I32, F64 = "<i4", "<f8"


class PivotError(Exception):
    """The entry of a pair is zero."""


class SingularError(Exception):
    """A matrix cannot be factored."""


class Operator(Protocol):
    """Storage. Lists of arrays are as in the replies of the .proto file."""

    def faces(self, uppers: Array) -> list[Array]:
        """Return the lines of some columns."""

    def cofaces(self, lowers: Array) -> list[Array]:
        """Return the lines of some rows."""

    def eliminate(self, upper: int, lower: int) -> list[Array]:
        """Apply one pair and return its eight arrays, or raise PivotError."""

    def apply(self, x: Array, transpose: bool) -> Array:
        """Multiply a dense matrix by the operator or its transpose."""

    def export(self) -> list[Array]:
        """Return the operator in compressed columns."""


# Makes an operator from its shape and its compressed columns.
Opener = Callable[[tuple[int, int], Array, Array, Array], Operator]

# Solves a system, or else its transpose, for the columns of a dense matrix.
Factor = Callable[[Array, bool], Array]

# Factors a square matrix, given as to an Opener, or raises SingularError. The
# last argument tells whether the matrix is symmetric and positive definite.
Factorer = Callable[[tuple[int, int], Array, Array, Array, bool], Factor]


def receive(first: pb.Request, rest: Iterator[pb.Request]) -> list[bytearray]:
    """Gather the arrays of a request."""
    ends = list(accumulate(first.sizes, initial=0))
    data = bytearray(first.data)
    while len(data) < ends[-1]:
        data += next(rest).data
    return [data[start:end] for start, end in zip(ends, ends[1:])]


def sparse(
    shape: pb.Shape, data: list[bytearray]
) -> tuple[tuple[int, int], Array, Array, Array]:
    """Return the shape and the compressed columns that a request starts with."""
    start, index = (np.frombuffer(part, I32) for part in data[:2])
    return (shape.rows, shape.cols), start, index, np.frombuffer(data[2], F64)


def send(
    arrays: list[Array], failure: pb.Failure | None
) -> Iterator[pb.Reply]:
    """Cut the arrays of a reply into messages."""
    parts = [
        a.astype(F64 if a.dtype.kind == "f" else I32, copy=False).tobytes()
        for a in arrays
    ]
    data = b"".join(parts)
    yield pb.Reply(sizes=map(len, parts), data=data[:CHUNK], failure=failure)
    for start in range(CHUNK, len(data), CHUNK):
        yield pb.Reply(data=data[start:start + CHUNK])


def eliminate(
    operator: Operator, pairs: Array, ahead: int
) -> tuple[list[Array], pb.Failure | None]:
    """Apply pairs until one fails, and join the arrays of those applied."""
    changes, failure = [], None
    for upper, lower in pairs.reshape(-1, 2).tolist():
        try:
            changes.append(operator.eliminate(upper, lower))
        except PivotError:
            message = f"pair ({upper}, {lower}): pivot is zero"
            failure = pb.Failure(kind=pb.Failure.KIND_PIVOT, message=message)
            break
    if not changes:
        return [np.empty(0)] * 8, failure
    arrays = [np.concatenate(parts) for parts in zip(*changes)]
    if ahead:
        _, faces, _, _, cofaces, _, coface_count, face_count = arrays
        arrays += operator.cofaces(faces[coface_count < ahead])
        arrays += operator.faces(cofaces[face_count < ahead])
    return arrays, failure


def answer(
    operator: Operator, request: pb.Request, data: list[bytearray]
) -> tuple[list[Array], pb.Failure | None]:
    """Make one call on an open operator."""
    match request.WhichOneof("call"):
        case "faces":
            return operator.faces(np.frombuffer(data[0], I32)), None
        case "cofaces":
            return operator.cofaces(np.frombuffer(data[0], I32)), None
        case "eliminate":
            pairs = np.frombuffer(data[0], I32)
            return eliminate(operator, pairs, request.eliminate.ahead)
        case "apply":
            x = np.frombuffer(data[0], F64).reshape(-1, request.apply.width)
            return [operator.apply(x, request.apply.transpose)], None
        case "export":
            return operator.export(), None
    return [], pb.Failure(kind=pb.Failure.KIND_UNSUPPORTED)


def session(
    opener: Opener, factorer: Factorer | None, requests: Iterator[pb.Request]
) -> Iterator[pb.Reply]:
    """Answer a stream of requests, the first of which is Open or Factor.

    gRPC tells the host of any exception, and the host stops the plugin.
    """
    for request in requests:
        data = receive(request, requests)
        match request.WhichOneof("call"):
            case "open":
                operator = opener(*sparse(request.open.shape, data))
                yield pb.Reply()
            case "factor" if factorer:
                definite = request.factor.kind == pb.Factor.KIND_DEFINITE
                failure = None
                try:
                    factor = factorer(*sparse(request.factor.shape, data), definite)
                except SingularError as error:
                    failure = pb.Failure(kind=pb.Failure.KIND_SINGULAR, message=str(error))
                yield pb.Reply(failure=failure)
            case "solve":
                b = np.frombuffer(data[0], F64).reshape(-1, request.solve.width)
                yield from send([factor(b, request.solve.transpose)], None)
            case _:
                yield from send(*answer(operator, request, data))


def serve(opener: Opener, factorer: Factorer | None = None) -> None:
    """Serve the host that started this program, and exit when it is gone.

    Without a factorer, the host solves the linear systems itself.
    """
    if os.environ.get("MORSEL_PLUGIN") != "backend":
        sys.exit(
            "this is a Morsel backend plugin, which morsel starts by itself: "
            "select it with --backend"
        )
    description = pb.Description()
    if factorer:
        description.capabilities.append(pb.CAPABILITY_SOLVES)
        description.systems.extend([pb.Factor.KIND_GENERAL, pb.Factor.KIND_DEFINITE])
    methods = {
        "Describe": grpc.unary_unary_rpc_method_handler(
            lambda request, context: description,
            response_serializer=pb.Description.SerializeToString,
        ),
        "Session": grpc.stream_stream_rpc_method_handler(
            lambda requests, context: session(opener, factorer, requests),
            request_deserializer=pb.Request.FromString,
            response_serializer=pb.Reply.SerializeToString,
        ),
    }
    service = "morsel.backend.v1.Backend"
    server = grpc.server(
        ThreadPoolExecutor(max_workers=4096),  # one for each open session
        [grpc.method_handlers_generic_handler(service, methods)],
        options=[("grpc.http2.bdp_probe", 0)],
    )
    socket = os.path.join(os.environ["PLUGIN_UNIX_SOCKET_DIR"], "socket")
    server.add_insecure_port(f"unix:{socket}")
    server.start()
    print(f"1|1|unix|{socket}|grpc", flush=True)

    sys.stdin.buffer.read()  # ends when the host does, however that is
    os._exit(0)  # without waiting for calls that are under way
