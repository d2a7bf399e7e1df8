//! Each function against values worked by hand, and against its own slope and integral.

use super::definition::Built;
use crate::{
    delay_rule::{DelayRule, Parameter},
    ids::{LinkId, NodeId},
    network::Link,
    units::Units,
};

type Numbers<'a> = &'a [(&'a str, f64)];

/// On a link of 2 miles and 4 minutes, with a capacity of 100.
fn build(function: &str, numbers: Numbers, points: &[[f64; 2]]) -> Built {
    let parameters = numbers.iter().map(|n| (n.0.into(), Parameter::Number(n.1))).collect();
    let (function, points) = (function.into(), points.into());
    let rule = DelayRule { link_types: Vec::new(), function, parameters, points };
    let link = Link { length: 2.0, ..Link::new(NodeId(0), NodeId(1), 100.0, 4.0) };
    rule.build(LinkId(0), &link, Units::default())
}

#[track_caller]
fn check(function: &str, numbers: Numbers, points: &[[f64; 2]], times: &[(f64, f64)]) {
    let function = build(function, numbers, points).expect("the parameters are right");
    let time = |flow| function.time_and_slope(flow).0;
    for &(flow, expected) in times {
        assert!((time(flow) - expected).abs() < 1e-9, "{} at {flow}", time(flow));
    }
    assert_eq!(function.integral(0.0), 0.0);
    // Away from any kink, by central differences; and the whole integral by the midpoint rule.
    for flow in [3.0, 47.0, 99.0, 101.0, 333.0] {
        let (slope, step) = (function.time_and_slope(flow).1, 1e-4);
        assert!(((time(flow + step) - time(flow - step)) / (2.0 * step) - slope).abs() < 1e-6);
        let strips = (0..(flow * 100.0) as u32).map(|strip| time((f64::from(strip) + 0.5) / 100.0));
        assert!((strips.sum::<f64>() / 100.0 / function.integral(flow) - 1.0).abs() < 1e-6);
    }
}

#[test]
fn bpr_and_bpr2_differ_above_capacity() {
    check("bpr", &[], &[], &[(0.0, 4.0), (100.0, 4.6), (200.0, 13.6)]);
    let numbers = [("alpha", 0.5), ("beta", 2.0)];
    check("bpr", &numbers, &[], &[(50.0, 4.5), (200.0, 12.0)]);
    check("bpr2", &numbers, &[], &[(50.0, 4.5), (100.0, 6.0), (200.0, 36.0)]);
}

/// Spiess (1990): t(0) = t0, t(1) = 2 t0 and t(2) = (2 α + 1) t0. With β = 3 the root at 0 is 5.
#[test]
fn conical_has_the_values_of_spiess() {
    check("conical", &[("alpha", 4.0)], &[], &[(0.0, 4.0), (100.0, 8.0), (200.0, 36.0)]);
    check("conical", &[("alpha", 4.0), ("beta", 3.0)], &[], &[(0.0, 0.0), (200.0, 32.0)]);
}

/// With τ / c = 4 the bracket is 2 x. At 20 miles an hour, 2 miles take 6 minutes, and k = (2/15)².
#[test]
fn akcelik_has_both_forms() {
    let times = [(0.0, 4.0), (100.0, 5.0), (200.0, 6.0)];
    check("akcelik", &[("alpha", 0.25), ("tau", 400.0)], &[], &times);
    check("akcelik", &[("alpha", 0.25), ("tau", 0.0)], &[], &[(100.0, 4.0), (200.0, 5.0)]);
    let doubled = 4.0 + 15.0 + 233_f64.sqrt();
    let times = [(0.0, 4.0), (100.0, 6.0), (200.0, doubled)];
    check("akcelik", &[("speed_at_capacity", 20.0)], &[], &times);
}

#[test]
fn inrets_grows_with_the_square_above_capacity() {
    let times = [(0.0, 4.0), (60.0, 6.4), (100.0, 24.0), (200.0, 96.0)];
    check("inrets", &[("alpha", 0.5)], &[], &times);
}

#[test]
fn a_table_is_level_before_its_points_and_carried_on_after() {
    let times = [(0.0, 4.0), (50.0, 5.0), (80.0, 6.0), (200.0, 18.0), (300.0, 28.0)];
    check("table", &[], &[[0.2, 1.0], [0.8, 1.5], [2.0, 4.5]], &times);
}

#[test]
fn a_curve_that_falls_or_lacks_a_parameter_is_refused() {
    let fault = |function, numbers, points| build(function, numbers, points).expect_err(function);
    assert!(fault("table", &[], &[[0.0, 2.0], [1.0, 1.0]]).contains("falls at point 2"));
    assert!(fault("table", &[], &[[1.0, 1.0], [1.0, 2.0]]).contains("no more flow"));
    assert!(fault("inrets", &[("alpha", 1.2)], &[]).contains("the time falls"));
    assert!(fault("conical", &[("alpha", 1.0)], &[]).contains("above 1"));
    assert!(fault("bpr", &[("alpha", -1.0)], &[]).contains("from 0 up"));
    assert!(fault("akcelik", &[("alpha", 1.0)], &[]).contains("tau is not given"));
    assert!(fault("akcelik", &[("speed_at_capacity", 40.0)], &[]).contains("free-flow speed"));
}
