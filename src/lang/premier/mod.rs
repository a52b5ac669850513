pub(crate) const DEFINITION: super::Definition = super::Definition {
    title: "Premier",
    names: &["premier"],
    extensions: &["prem", "premier"],
    parse: |_, _| Err(crate::Error::outside(esojit_runtime::Diagnostic::error("Premier is not built yet"))),
    session: None,
};
