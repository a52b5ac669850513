pub(crate) const DEFINITION: super::Definition = super::Definition {
    title: "Nibi",
    names: &["nibi", "lisp"],
    extensions: &["nibi", "lisp"],
    parse: |_, _| Err(crate::Error::outside(esojit_runtime::Diagnostic::error("Nibi is not built yet"))),
    session: None,
};
