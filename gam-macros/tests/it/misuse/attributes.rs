#[gam_rt::test(model: "tso")]
fn no_equals_sign() {}

#[gam_rt::test(verify, verify = false)]
fn set_twice() {}

#[gam_rt::test(model = "total store order")]
fn no_name() {}

#[gam_rt::test]
async fn asynchronous() {}

#[gam_rt::test]
fn with_parameters(_threads: usize) {}

#[gam_rt::test]
fn generic<T>() {}

#[gam_rt::test]
#[test]
fn a_test_twice() {}

#[gam_rt::test]
struct NoFunction;

#[gam_rt::track(deep)]
fn with_arguments() {}

#[gam_rt::track]
const fn constant() {}

#[gam_rt::track]
mod module {}

fn main() {}
