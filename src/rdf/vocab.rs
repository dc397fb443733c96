//! The IRIs that the code itself names.

pub const DEMO: &str = "http://example.org/demo/";
pub const OWL_FUNCTIONAL_PROPERTY: &str = "http://www.w3.org/2002/07/owl#FunctionalProperty";
pub const OWL_THING: &str = "http://www.w3.org/2002/07/owl#Thing";
pub const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
pub const RDFS: &str = "http://www.w3.org/2000/01/rdf-schema#";
pub const RDFS_COMMENT: &str = "http://www.w3.org/2000/01/rdf-schema#comment";
pub const RDFS_RESOURCE: &str = "http://www.w3.org/2000/01/rdf-schema#Resource";
pub const RDFS_SUB_CLASS_OF: &str = "http://www.w3.org/2000/01/rdf-schema#subClassOf";
pub const RDF_LANG_STRING: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#langString";
pub const RDF_TYPE: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type";
pub const SCHEMA_DESCRIPTION: &str = "http://schema.org/description";
pub const SHACL: &str = "http://www.w3.org/ns/shacl#";
pub const WIKIDATA: &str = "http://www.wikidata.org/";
pub const XSD: &str = "http://www.w3.org/2001/XMLSchema#";
pub const XSD_BOOLEAN: &str = "http://www.w3.org/2001/XMLSchema#boolean";
pub const XSD_STRING: &str = "http://www.w3.org/2001/XMLSchema#string";
pub const WIKIBASE: &str = "http://wikiba.se/ontology#";
pub const ONTOLEX: &str = "http://www.w3.org/ns/lemon/ontolex#";
