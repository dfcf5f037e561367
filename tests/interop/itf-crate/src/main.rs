//! Prints what the `itf` crate reads in each trace, in the form of `read_itf.py`.

use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    for path in std::env::args().skip(1) {
        let trace: itf::Trace<itf::Value> = serde_json::from_str(&std::fs::read_to_string(&path)?)?;
        let mut variables = trace.vars.clone();
        variables.sort();
        for state in &trace.states {
            let itf::Value::Record(record) = &state.value else { return Err(format!("{path}: no record").into()) };
            assert!(record.iter().map(|field| field.0).eq(&variables), "{path}: a state lacks a variable");
        }
        let lasso = trace.loop_index.map_or("none".into(), |index| index.to_string());
        println!("{} states={} loop={lasso}", trace.meta.other["model"], trace.states.len());
    }
    Ok(())
}
