//! Lets the tests against a real AFP show as ignored unless `REFINE_AFP` names one.

fn main() {
    println!("cargo::rerun-if-env-changed=REFINE_AFP");
    println!("cargo::rustc-check-cfg=cfg(afp)");
    if std::env::var_os("REFINE_AFP").is_some_and(|path| !path.is_empty()) {
        println!("cargo::rustc-cfg=afp");
    }
}
