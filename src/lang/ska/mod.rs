pub(crate) const DEFINITION: super::Definition = super::Definition {
    title: "Ska",
    names: &["ska"],
    extensions: &["ska"],
    parse: |_, _| Err(crate::Error::outside(esojit_runtime::Diagnostic::error("Ska is not built yet"))),
    session: None,
};
pub(crate) const DEFINITION_33: super::Definition = super::Definition {
    title: "33",
    names: &["33"],
    extensions: &["33"],
    parse: |_, _| Err(crate::Error::outside(esojit_runtime::Diagnostic::error("33 is not built yet"))),
    session: None,
};
