"""Coverage-guided fuzzing of the parsers: python -m benchmarks.fuzzing NAME [SECONDS].

It needs `pip install atheris`. A parser may accept an input, or refuse it with a message for the user.
Any other exception stops the run, and libFuzzer saves the input that caused it.
"""

import io
import json
import sys
import tempfile
import warnings
from contextlib import suppress
from fractions import Fraction
from itertools import islice
from pathlib import Path

import atheris
import numpy as np
from scipy.io import savemat

with atheris.instrument_imports(include=["analysis", "stimuli"]):
    from analysis import VotesError, read_votes
    from analysis.reading.factors import read_factors
    from analysis.reading.metrics import read_metrics
    from stimuli import read_clip
    from stimuli.chain import Setting, apply_steps, parse_step
    from stimuli.steps import STEPS
from processing.errors import InputError
from processing.frames import Clip, Format, Size

OPTIONS = [
    {},
    {"task": "acr"},
    {"task": "ccr", "codes": ["-3", "3"]},
    {"task": "pairs", "one_per": "observer"},
    {"skip_bad_rows": True, "reverse": True, "drop_duplicates": True},
    {"header_row": [1, 2], "where": "content!=park"},
    {"task": "acr", "count": ["c1", "c2", "c3"]},
    {"names": "(?P<content>[^_]+)_(?P<condition>.+)"},
]
TABLES = [
    "observer,content,a,b,winner,time\np,park,x,y,x,1\np,park,x,y,x,1\nq,park,y,x,tie,2\n",
    "observer,content,condition,rating,is_training\np,park,x,5,0\np,park,y,0,1\nq,park,x,4,0\n",
    "content,condition,s1,s2,s3,ann,MOS\npark,x,5,4,4,3,4\npark,y,1,2,3,2,2\nlake,x,3,3,,3,3\n\n,,1,1,1,,\n",
    ",,1,2,3\nfile,scene,TV,TV,TV\npark_x,park,1,2,3\npark_y,park,4,5,5\nlake_x,lake,2,2,1\n",
    "condition,All,,,max\nx,5,4,4,5\ny,1,2,3,3\n",
    "image,c1,c2,c3,total\nx,0.5,0.5,0,10\ny,0,0.2,0.8,5\n",
    ",x,y\nx,0,2\ny,1.5,0\n\n,x,y\nx,0,1\ny,1,0\n",
    "a;b;win1;win2\nx;y;3;1\n",
    "first,second,rating\nx,y,-2\ny,x,Better\n",
    "WorkerId,Input.tp,Input.tp_ans,Answer.q1,Answer.q1_url\nw,t,2,4,x\nw,t,2,2,t\n",
    "worker,img_left,img_right,img_pivot,response\nw,x,y,y,left\nw,x,z,y,not sure\n",
    "user_ID,stimuli_file,rating_type,rating\n1,x,acr,4\n1,x,ww,900\n1,x,other,700\n",
]


def _sureal() -> list[bytes]:
    videos = [{"content_id": 0, "path": f"{name}.yuv", "os": {"p": 4, "q": [1, 2]}} for name in "xy"]
    dataset = {
        "ref_videos": [{"content_id": 0, "content_name": "park", "path": "x.yuv"}],
        "dis_videos": videos,
    }
    python = "".join(f"{name} = {value}\n" for name, value in dataset.items())
    pairs = python.replace("'p': 4, 'q': [1, 2]", "('p', 1): 1, ('q', 0): 0.5")
    return [text.encode() for text in (json.dumps(dataset), python, pairs)]


def _matlab() -> list[bytes]:
    files = []
    for variables in (
        {"M": 1 - np.eye(3), "names": np.array(list("xyz"), object)},
        {"s": {"M": np.ones((2, 2, 2))}},
    ):
        savemat(file := io.BytesIO(), variables)
        files.append(file.getvalue())
    return files


def votes(data: bytes, path: Path) -> None:
    """The last byte chooses the options."""
    path.write_bytes(data[:-1])
    read_votes(path, **OPTIONS[data[-1] % len(OPTIONS) if data else 0])


def table(data: bytes, path: Path) -> None:
    for reader in (read_factors, read_metrics):
        path.write_bytes(data)
        with suppress(VotesError):
            reader(path)
    votes(data, path)


def y4m(data: bytes, path: Path) -> None:
    path.with_suffix(".y4m").write_bytes(data)
    list(islice(read_clip(path.with_suffix(".y4m")).frames, 3))


def step(data: bytes, path: Path) -> None:
    clip = Clip(format=Format(Size(32, 18)), rate=Fraction(25), frames=iter(()))
    apply_steps(
        clip, [parse_step(data.decode(errors="replace"))], Setting(folder=path.parent, size=Size(64, 36))
    )


def _with_options(files: list[bytes]) -> list[bytes]:
    return [data + bytes([at]) for data in files for at in range(len(OPTIONS))]


TARGETS = {
    "table": (table, _with_options([text.encode() for text in TABLES])),
    "sureal": (votes, _with_options(_sureal())),
    "matlab": (votes, _with_options(_matlab())),
    "y4m": (y4m, [b"YUV4MPEG2 W4 H2 F25:1 Ip A1:1 C420jpeg XCICP=1,1,1,2\n" + 2 * (b"FRAME\n" + bytes(12))]),
    "step": (step, [f"{name}:{each.options}".encode() for name, each in STEPS.items()]),
}


def main() -> None:
    parser, seeds = TARGETS[sys.argv[1]]
    warnings.simplefilter("error", RuntimeWarning)
    with tempfile.TemporaryDirectory() as folder:
        (corpus := Path(folder) / "corpus").mkdir()
        for at, seed in enumerate(seeds):
            (corpus / str(at)).write_bytes(seed)

        def attempt(data: bytes) -> None:
            with suppress(VotesError, InputError, OSError):
                parser(data, Path(folder) / "input")

        seconds = sys.argv[2] if len(sys.argv) > 2 else "600"
        atheris.Setup([sys.argv[0], str(corpus), f"-max_total_time={seconds}", "-timeout=60"], attempt)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
