"""Lists the benchmarks, or runs one: python -m tests.benchmarks [NAME [ARGUMENT...]]"""

import ast
import runpy
import sys
from pathlib import Path


def benchmarks():
    """The summary of each module here that has a `main`. None is imported, since some must be first."""
    found = {}
    for path in sorted(Path(__file__).parent.glob("[!_]*.py")):
        module = ast.parse(path.read_text("utf-8"))
        if any(isinstance(node, ast.FunctionDef) and node.name == "main" for node in module.body):
            found[path.stem] = ast.get_docstring(module).splitlines()[0]
    return found


def main():
    known = benchmarks()
    if not sys.argv[1:] or sys.argv[1] in ("-h", "--help"):
        print(__doc__, "", *(f"{name:<19}{summary}" for name, summary in known.items()), sep="\n")
    elif sys.argv[1] in known:
        del sys.argv[0]
        runpy.run_module(f"tests.benchmarks.{sys.argv[0]}", run_name="__main__", alter_sys=True)
    else:
        sys.exit(f"there is no benchmark {sys.argv[1]!r}; there are {', '.join(known)}")


if __name__ == "__main__":
    main()
