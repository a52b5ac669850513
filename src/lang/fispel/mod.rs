pub(crate) const DEFINITION: super::Definition = super::Definition {
    title: "FISPEL",
    names: &["fispel"],
    extensions: &["fispel"],
    parse: |_, _| Err(crate::Error::outside(esojit_runtime::Diagnostic::error("FISPEL is not built yet"))),
    session: None,
};
