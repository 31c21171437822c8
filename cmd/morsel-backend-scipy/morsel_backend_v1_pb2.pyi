from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

CAPABILITY_BLOCKS: Capability
CAPABILITY_FACTORIZATIONS: Capability
CAPABILITY_JOBS: Capability
CAPABILITY_LIMIT: Capability
CAPABILITY_SOLVES: Capability
CAPABILITY_UNSPECIFIED: Capability
DESCRIPTOR: _descriptor.FileDescriptor

class Apply(_message.Message):
    __slots__ = ["transpose", "width"]
    TRANSPOSE_FIELD_NUMBER: _ClassVar[int]
    WIDTH_FIELD_NUMBER: _ClassVar[int]
    transpose: bool
    width: int
    def __init__(self, width: _Optional[int] = ..., transpose: bool = ...) -> None: ...

class Cofaces(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class DescribeRequest(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class Description(_message.Message):
    __slots__ = ["capabilities", "systems"]
    CAPABILITIES_FIELD_NUMBER: _ClassVar[int]
    SYSTEMS_FIELD_NUMBER: _ClassVar[int]
    capabilities: _containers.RepeatedScalarFieldContainer[Capability]
    systems: _containers.RepeatedScalarFieldContainer[Factor.Kind]
    def __init__(self, capabilities: _Optional[_Iterable[_Union[Capability, str]]] = ..., systems: _Optional[_Iterable[_Union[Factor.Kind, str]]] = ...) -> None: ...

class Eliminate(_message.Message):
    __slots__ = ["ahead"]
    AHEAD_FIELD_NUMBER: _ClassVar[int]
    ahead: int
    def __init__(self, ahead: _Optional[int] = ...) -> None: ...

class Export(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class Faces(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class Factor(_message.Message):
    __slots__ = ["kind", "max_work", "shape"]
    class Kind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = []
    KIND_DEFINITE: Factor.Kind
    KIND_FIELD_NUMBER: _ClassVar[int]
    KIND_GENERAL: Factor.Kind
    KIND_NORMAL: Factor.Kind
    MAX_WORK_FIELD_NUMBER: _ClassVar[int]
    SHAPE_FIELD_NUMBER: _ClassVar[int]
    kind: Factor.Kind
    max_work: float
    shape: Shape
    def __init__(self, shape: _Optional[_Union[Shape, _Mapping]] = ..., kind: _Optional[_Union[Factor.Kind, str]] = ..., max_work: _Optional[float] = ...) -> None: ...

class Failure(_message.Message):
    __slots__ = ["kind", "message"]
    class Kind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = []
    KIND_COSTLY: Failure.Kind
    KIND_FIELD_NUMBER: _ClassVar[int]
    KIND_PIVOT: Failure.Kind
    KIND_SINGULAR: Failure.Kind
    KIND_UNSPECIFIED: Failure.Kind
    KIND_UNSUPPORTED: Failure.Kind
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    kind: Failure.Kind
    message: str
    def __init__(self, kind: _Optional[_Union[Failure.Kind, str]] = ..., message: _Optional[str] = ...) -> None: ...

class Fits(_message.Message):
    __slots__ = ["shape"]
    SHAPE_FIELD_NUMBER: _ClassVar[int]
    shape: Shape
    def __init__(self, shape: _Optional[_Union[Shape, _Mapping]] = ...) -> None: ...

class Job(_message.Message):
    __slots__ = ["max_bytes", "max_pairs", "max_rank", "seed", "shape", "strategy", "tolerance", "weighted", "width"]
    MAX_BYTES_FIELD_NUMBER: _ClassVar[int]
    MAX_PAIRS_FIELD_NUMBER: _ClassVar[int]
    MAX_RANK_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    SHAPE_FIELD_NUMBER: _ClassVar[int]
    STRATEGY_FIELD_NUMBER: _ClassVar[int]
    TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    WEIGHTED_FIELD_NUMBER: _ClassVar[int]
    WIDTH_FIELD_NUMBER: _ClassVar[int]
    max_bytes: int
    max_pairs: int
    max_rank: int
    seed: int
    shape: Shape
    strategy: str
    tolerance: float
    weighted: bool
    width: int
    def __init__(self, shape: _Optional[_Union[Shape, _Mapping]] = ..., strategy: _Optional[str] = ..., seed: _Optional[int] = ..., width: _Optional[int] = ..., weighted: bool = ..., max_pairs: _Optional[int] = ..., max_rank: _Optional[int] = ..., tolerance: _Optional[float] = ..., max_bytes: _Optional[int] = ...) -> None: ...

class Mul(_message.Message):
    __slots__ = ["cols", "inner", "rows"]
    COLS_FIELD_NUMBER: _ClassVar[int]
    INNER_FIELD_NUMBER: _ClassVar[int]
    ROWS_FIELD_NUMBER: _ClassVar[int]
    cols: int
    inner: int
    rows: int
    def __init__(self, rows: _Optional[int] = ..., inner: _Optional[int] = ..., cols: _Optional[int] = ...) -> None: ...

class Open(_message.Message):
    __slots__ = ["shape"]
    SHAPE_FIELD_NUMBER: _ClassVar[int]
    shape: Shape
    def __init__(self, shape: _Optional[_Union[Shape, _Mapping]] = ...) -> None: ...

class Outcome(_message.Message):
    __slots__ = ["doubtful", "filled", "whole"]
    DOUBTFUL_FIELD_NUMBER: _ClassVar[int]
    FILLED_FIELD_NUMBER: _ClassVar[int]
    WHOLE_FIELD_NUMBER: _ClassVar[int]
    doubtful: int
    filled: bool
    whole: int
    def __init__(self, whole: _Optional[int] = ..., filled: bool = ..., doubtful: _Optional[int] = ...) -> None: ...

class Progress(_message.Message):
    __slots__ = ["pairs"]
    PAIRS_FIELD_NUMBER: _ClassVar[int]
    pairs: int
    def __init__(self, pairs: _Optional[int] = ...) -> None: ...

class Reply(_message.Message):
    __slots__ = ["data", "failure", "outcome", "progress", "sizes", "solved"]
    DATA_FIELD_NUMBER: _ClassVar[int]
    FAILURE_FIELD_NUMBER: _ClassVar[int]
    OUTCOME_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    SIZES_FIELD_NUMBER: _ClassVar[int]
    SOLVED_FIELD_NUMBER: _ClassVar[int]
    data: bytes
    failure: Failure
    outcome: Outcome
    progress: Progress
    sizes: _containers.RepeatedScalarFieldContainer[int]
    solved: Solved
    def __init__(self, sizes: _Optional[_Iterable[int]] = ..., data: _Optional[bytes] = ..., failure: _Optional[_Union[Failure, _Mapping]] = ..., progress: _Optional[_Union[Progress, _Mapping]] = ..., outcome: _Optional[_Union[Outcome, _Mapping]] = ..., solved: _Optional[_Union[Solved, _Mapping]] = ...) -> None: ...

class Request(_message.Message):
    __slots__ = ["apply", "cofaces", "data", "eliminate", "export", "faces", "factor", "fits", "job", "mul", "open", "sizes", "solve", "svd"]
    APPLY_FIELD_NUMBER: _ClassVar[int]
    COFACES_FIELD_NUMBER: _ClassVar[int]
    DATA_FIELD_NUMBER: _ClassVar[int]
    ELIMINATE_FIELD_NUMBER: _ClassVar[int]
    EXPORT_FIELD_NUMBER: _ClassVar[int]
    FACES_FIELD_NUMBER: _ClassVar[int]
    FACTOR_FIELD_NUMBER: _ClassVar[int]
    FITS_FIELD_NUMBER: _ClassVar[int]
    JOB_FIELD_NUMBER: _ClassVar[int]
    MUL_FIELD_NUMBER: _ClassVar[int]
    OPEN_FIELD_NUMBER: _ClassVar[int]
    SIZES_FIELD_NUMBER: _ClassVar[int]
    SOLVE_FIELD_NUMBER: _ClassVar[int]
    SVD_FIELD_NUMBER: _ClassVar[int]
    apply: Apply
    cofaces: Cofaces
    data: bytes
    eliminate: Eliminate
    export: Export
    faces: Faces
    factor: Factor
    fits: Fits
    job: Job
    mul: Mul
    open: Open
    sizes: _containers.RepeatedScalarFieldContainer[int]
    solve: Solve
    svd: Svd
    def __init__(self, sizes: _Optional[_Iterable[int]] = ..., data: _Optional[bytes] = ..., open: _Optional[_Union[Open, _Mapping]] = ..., faces: _Optional[_Union[Faces, _Mapping]] = ..., cofaces: _Optional[_Union[Cofaces, _Mapping]] = ..., eliminate: _Optional[_Union[Eliminate, _Mapping]] = ..., apply: _Optional[_Union[Apply, _Mapping]] = ..., export: _Optional[_Union[Export, _Mapping]] = ..., fits: _Optional[_Union[Fits, _Mapping]] = ..., job: _Optional[_Union[Job, _Mapping]] = ..., svd: _Optional[_Union[Svd, _Mapping]] = ..., mul: _Optional[_Union[Mul, _Mapping]] = ..., factor: _Optional[_Union[Factor, _Mapping]] = ..., solve: _Optional[_Union[Solve, _Mapping]] = ...) -> None: ...

class Shape(_message.Message):
    __slots__ = ["cols", "rows"]
    COLS_FIELD_NUMBER: _ClassVar[int]
    ROWS_FIELD_NUMBER: _ClassVar[int]
    cols: int
    rows: int
    def __init__(self, rows: _Optional[int] = ..., cols: _Optional[int] = ...) -> None: ...

class Solve(_message.Message):
    __slots__ = ["max_iterations", "tolerance", "transpose", "width"]
    MAX_ITERATIONS_FIELD_NUMBER: _ClassVar[int]
    TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    TRANSPOSE_FIELD_NUMBER: _ClassVar[int]
    WIDTH_FIELD_NUMBER: _ClassVar[int]
    max_iterations: int
    tolerance: float
    transpose: bool
    width: int
    def __init__(self, width: _Optional[int] = ..., transpose: bool = ..., tolerance: _Optional[float] = ..., max_iterations: _Optional[int] = ...) -> None: ...

class Solved(_message.Message):
    __slots__ = ["iterations"]
    ITERATIONS_FIELD_NUMBER: _ClassVar[int]
    iterations: int
    def __init__(self, iterations: _Optional[int] = ...) -> None: ...

class Svd(_message.Message):
    __slots__ = ["full", "shape"]
    FULL_FIELD_NUMBER: _ClassVar[int]
    SHAPE_FIELD_NUMBER: _ClassVar[int]
    full: bool
    shape: Shape
    def __init__(self, shape: _Optional[_Union[Shape, _Mapping]] = ..., full: bool = ...) -> None: ...

class Capability(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []
