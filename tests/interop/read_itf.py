"""Prints what itf-py reads in each trace, in the form of the program in itf-crate."""

import json
import sys
from pathlib import Path

from itf_py import trace_from_json


def describe(path: Path) -> str:
    trace = trace_from_json(json.loads(path.read_text(encoding="utf-8")))
    for state in trace.states:
        assert sorted(state.values) == sorted(trace.vars), f"{path}: a state lacks a variable"
    lasso = "none" if trace.loop is None else trace.loop
    return f"{trace.meta['model']} states={len(trace.states)} loop={lasso}"


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        print(describe(Path(argument)))
