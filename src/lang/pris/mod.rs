pub(crate) const DEFINITION: super::Definition = super::Definition {
    title: "Pris",
    names: &["pris"],
    extensions: &["pris"],
    parse: |_, _| Err(crate::Error::outside(esojit_runtime::Diagnostic::error("Pris is not built yet"))),
    session: None,
};
