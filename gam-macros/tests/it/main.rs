//! What the compiler says when the attributes or tracked values are misused.

#[test]
fn misuse_is_explained() {
    trybuild::TestCases::new().compile_fail("tests/it/misuse/*.rs");
}
