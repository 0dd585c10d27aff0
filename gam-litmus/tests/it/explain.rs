//! Witnesses and cycles.

use gam_litmus::explain::{Cycle, Explanation, Refutation, Rule, Witness};
use gam_litmus::{Model, Options, Test};
use proptest::prelude::*;

use crate::common::{catalogue, engines, named, parse, run};
use crate::equivalence::{is_small, seeded};
use crate::random::program;

#[track_caller]
fn witness(test: &Test, model: Model) -> Witness {
    let Ok(Explanation::Allowed(witness)) = test.explain(&Options::new(model)) else { panic!() };
    witness
}

#[track_caller]
fn refutation(test: &Test, model: Model) -> Refutation {
    let Ok(Explanation::Forbidden(why)) = test.explain(&Options::new(model)) else { panic!() };
    why
}

fn outline(cycle: &Cycle) -> String {
    let rules: Vec<&str> = cycle.edges.iter().map(|edge| &*edge.rule).collect();
    format!("{}: {}", cycle.axiom, rules.join(" "))
}

#[test]
fn each_edge_of_a_cycle_is_named_by_its_rule() {
    let cases = [
        ("MP+addr", "InstOrder: Fence rf RegRAW fr"),
        ("Dependency-via-memory", "InstOrder: Fence rf SAStLd RegRAW fr"),
        ("RSW", "InstOrder: Fence rf RegRAW SALdLd RegRAW fr"),
        ("OOTA", "InstOrder: RegRAW rf RegRAW rf"),
        ("LB+ctrls", "InstOrder: BrSt rf BrSt rf"),
        ("LB+addr-pos", "InstOrder: AddrSt rf AddrSt rf"),
        ("MP+rel+acq", "InstOrder: Release rf Acquire fr"),
        ("CoWW", "InstOrder: SAMemSt co"),
        ("CoWR", "LoadValue: po fr"),
        ("Counter+atomics", "Atomicity: co fr"),
        ("Counter+lrsc", "Atomicity: fr co pair"),
    ];
    for (name, expected) in cases {
        let why = refutation(&named(name), Model::Gam);
        assert!(why.exhaustive);
        let outlines: Vec<String> = why.cycles.iter().map(outline).collect();
        assert!(outlines.contains(&expected.to_owned()), "{name}: {outlines:?}");
    }
    let sc = refutation(&named("SB"), Model::Sc);
    assert_eq!(outline(&sc.cycles[0]), "InstOrder: ProgramOrder fr ProgramOrder fr");
}

#[test]
fn the_text_of_a_cycle_and_of_a_witness() {
    let text = |name: &str| named(name).explain(&Options::new(Model::Gam)).unwrap().to_string();
    assert_eq!(text("MP+addr") + &text("MP+FenceSS+po"), include_str!("samples/explained.txt"));
}

#[test]
fn every_verdict_in_the_catalogue_is_explained() {
    for (test, &model) in catalogue().iter().flat_map(|t| Model::ALL.iter().map(move |m| (t, m))) {
        let allowed = run(test, model).positive() > 0;
        for options in engines(model) {
            let fits = match test.explain(&options).unwrap() {
                Explanation::Forbidden(why) => {
                    !allowed && why.cycles.is_empty() != model.has_axioms()
                }
                _ => allowed,
            };
            assert!(fits, "{} under {model}", test.name());
        }
    }
}

#[test]
fn the_steps_show_forwarding_bypass_and_prediction() {
    let says = |name: &str, model: Model, rule: Rule, effect: &str| {
        let steps = witness(&named(name), model).steps;
        assert!(steps.iter().any(|s| s.rule == rule && s.effect.contains(effect)), "{steps:#?}");
    };
    says("MP+prefetch", Model::Alpha, Rule::ExecuteLoad, "a=0 forwarded from `r1 = Ld [a]`");
    says("Intervening-store", Model::Gam, Rule::ExecuteLoad, "b=2 by bypass from `St [b] 2`");
    says("MP+FenceSS+ctrl", Model::Gam, Rule::Fetch, "is predicted to go to the next");
}

#[test]
fn a_forall_is_explained_by_its_counterexample() {
    let test = parse("GAM T\nP1 | P2\nSt [a] 1 | r1 = Ld [a]\nforall r1=1");
    assert_eq!(witness(&test, Model::Gam).graph.state, "2:r1=0;");
}

#[test]
fn an_outcome_that_no_candidate_has_needs_no_cycle() {
    let why = refutation(&parse("GAM T\nP1\nr1 = Ld [a]\nexists r1=7"), Model::Gam);
    assert_eq!((why.candidates, why.exhaustive), (0, true));
}

#[test]
fn a_search_for_cycles_that_was_cut_short_says_so() {
    let test = parse(&format!("GAM T\nP1\n{}St [a] 2\nexists a=1", "St [a] 1\n".repeat(12)));
    let mut options = Options::new(Model::Gam);
    options.limit = 1_000;
    let text = test.explain(&options).unwrap().to_string();
    assert!(text.ends_with("candidate executions were examined.\n"), "{text}");
}

proptest! {
    #![proptest_config(ProptestConfig { cases: seeded().cases / 4, ..seeded() })]

    /// A third route to the model: the axioms, asked about each candidate with an outcome of
    /// `gam0`, find a cycle exactly when the search did not find that outcome.
    #[test]
    fn any_outcome_has_a_witness_or_a_cycle(program in program(), pick: prop::sample::Index) {
        let test = parse(&program.to_string());
        prop_assume!(is_small(&test));
        let weakest = test.run(&Options::new(Model::Gam0)).unwrap();
        prop_assume!(!weakest.states.is_empty());
        let values = &pick.get(&weakest.states).values;
        let parts: Vec<String> = weakest.places.iter().zip(values).map(|(p, v)| format!("{p}={v}")).collect();
        let test = parse(&format!("{program}exists {}", parts.join(", ")));
        for model in [Model::Sc, Model::Tso, Model::Gam, Model::Arm] {
            let mut options = Options::new(model);
            options.limit = 50_000;
            match test.explain(&options) {
                Ok(Explanation::Forbidden(why)) => prop_assert!(why.candidates > 0 || !why.exhaustive),
                Ok(_) => {}
                Err(error) => prop_assert!(error.message.starts_with("too large"), "{error}"),
            }
        }
    }
}
