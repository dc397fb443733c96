"""Has rudof validate nodes on an endpoint, and prints those that do not conform.

Arguments: the endpoint's URL, a ShExC file, a shape's IRI, a file of IRIs, and
optionally how many nodes to fetch with one query.
"""

import sys
from pathlib import Path

import pyrudof


def main() -> None:
    endpoint, schema, shape, listed, *batch = sys.argv[1:]
    nodes = Path(listed).read_text(encoding="utf-8").split()
    rudof = pyrudof.Rudof(pyrudof.RudofConfig())
    rudof.read_data(
        endpoint=endpoint,
        min_request_interval_ms=0,
        max_nodes_per_query=int(batch[0]) if batch else None,
    )
    rudof.read_shex(Path(schema).read_text(encoding="utf-8"), pyrudof.ShExFormat.ShExC)
    rudof.read_shapemap(",".join(f"<{node}>@<{shape}>" for node in nodes))
    failing = {str(e.node).strip("<>") for e in rudof.validate_shex().violations}
    print(*sorted(failing.intersection(nodes)), sep="\n")


if __name__ == "__main__":
    main()
