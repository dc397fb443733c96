"""Has sheXer infer the shape of Wikidata's humans.

Arguments: plain, default or statements; then an endpoint's URL or an N-Triples file.
"""

import sys

from shexer.shaper import Shaper  # type: ignore[import-not-found]

WIKIDATA = "http://www.wikidata.org/"
INSTANCE_OF = f"{WIKIDATA}prop/direct/P31"
HUMAN = f"{WIKIDATA}entity/Q5"

# On an endpoint, sheXer reads only the nodes that a selector gives it.
IS_HUMAN = f"<{INSTANCE_OF}> <{HUMAN}>"
HAS_RANK = "<http://wikiba.se/ontology#rank> ?rank"
WITH_STATEMENTS = f"""
SPARQL 'SELECT ?s WHERE {{ ?s {IS_HUMAN} }}'@<human>,
SPARQL 'SELECT ?s WHERE {{ ?h {IS_HUMAN} ; ?p ?s . ?s {HAS_RANK} }}'@<statement>
"""

# For each job of shapescout, the closest options.
MODES: dict[str, dict[str, object]] = {
    "plain": {"target_classes": [HUMAN]},
    "default": {
        "target_classes": [HUMAN],
        "namespaces_to_ignore": [f"{WIKIDATA}prop/"],
    },
    "statements": {"shape_map_raw": WITH_STATEMENTS},
}


def main() -> None:
    mode, source = sys.argv[1:]
    kind = "url_endpoint" if source.startswith("http://") else "graph_file_input"
    shaper = Shaper(instantiation_property=INSTANCE_OF, **{kind: source}, **MODES[mode])
    support = 0 if mode == "plain" else 0.05
    print(shaper.shex_graph(string_output=True, acceptance_threshold=support))


if __name__ == "__main__":
    main()
