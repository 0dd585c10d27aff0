//! Compiled dependencies. Run these in both debug and release.

use gam_rt::model::{Builder, Dependencies};

cfg_select! {
    all(feature = "tracing", target_arch = "x86_64", target_os = "linux") => {
        mod atomics;
        mod cells;
        mod random;
        mod reports;
    }
    _ => {
        #[test]
        fn it_is_an_error_where_nothing_can_be_traced() {
            let parts = ["gam-rt cannot check compiled dependencies: "];
            crate::support::fails_with(&parts, || compiled().check(|| {}));
        }
    }
}

fn compiled() -> Builder {
    let mut builder = Builder::new();
    builder.dependencies = Dependencies::Compiled;
    builder
}
