//! What the prices imply, so that a wrong unit is seen before any solve; and the stages.

use braess_model::{Appraisal, Model, ProjectTerms, Stage, figure};

use super::block::Block;

pub(super) fn summary(appraisal: &Appraisal, model: &Model) -> Vec<Block> {
    let Appraisal { value_of_time, annual_factor, cost_multiplier, first_year, last_year, .. } =
        *appraisal;
    let present: f64 =
        (0..appraisal.stages.len()).map(|stage| appraisal.present_factor(stage)).sum();
    let mut lines = vec![
        format!(
            "Benefits and costs from {first_year} to {last_year} are discounted to {first_year} at {}% a year.",
            figure(100.0 * appraisal.discount_rate)
        ),
        format!(
            "One vehicle-hour saved in the modelled period is a benefit of {} a year ({} × {}), and of {} over all years.",
            figure(value_of_time * annual_factor),
            figure(value_of_time),
            figure(annual_factor),
            figure(value_of_time * present),
        ),
    ];
    let mut cost = format!("One unit of project cost is {} in money", figure(cost_multiplier));
    if value_of_time > 0.0 {
        cost += &format!(
            ", and is paid back by {} vehicle-hours saved in every modelled period",
            figure(cost_multiplier / (value_of_time * present))
        );
    }
    lines.push(cost + ".");
    let groups: Vec<_> = appraisal.groups.iter().map(|group| group.name.as_str()).collect();
    lines.extend(
        (!groups.is_empty())
            .then(|| format!("Benefits are split among these groups: {}.", groups.join(", "))),
    );
    lines.extend(appraisal.worst_share.map(|share| {
        format!("A programme is judged by its worst {}% of futures.", figure(100.0 * share))
    }));

    let price = |&(measure, price): &(usize, f64)| {
        let measure = &model.measures[measure];
        vec![
            measure.name.clone(),
            model.unit(measure).to_owned(),
            figure(price),
            figure(price * annual_factor),
        ]
    };
    let prices: Vec<_> =
        appraisal.class_values.iter().chain(&appraisal.prices).map(price).collect();
    let stage = |(index, stage): (usize, &Stage)| {
        let [budget, funds] = [stage.budget, appraisal.funds(&model.rules, index)]
            .map(|money| money.map(figure).unwrap_or_default());
        vec![format!("{} to {}", stage.year, appraisal.years(index).end - 1), budget, funds]
    };
    let stages =
        appraisal.stages.iter().enumerate().filter(|_| appraisal.is_staged).map(stage).collect();
    let stated = model
        .projects
        .iter()
        .zip(&appraisal.projects)
        .filter(|(_, terms)| **terms != ProjectTerms::default());
    let terms = stated.map(|(project, terms)| {
        let [earliest, latest] = [terms.earliest, terms.latest]
            .map(|year| year.map(|year| year.to_string()).unwrap_or_default());
        vec![
            project.name.clone(),
            figure(terms.upkeep),
            terms.life.map(figure).unwrap_or_default(),
            earliest,
            latest,
        ]
    });
    let tables: [(&[&str], Vec<_>); 3] = [
        (&["measure", "unit", "price", "a year"], prices),
        (&["stage", "new money", "money so far"], stages),
        (&["project", "upkeep a year", "life", "earliest", "latest"], terms.collect()),
    ];
    let tables = tables.into_iter().filter(|(_, rows)| !rows.is_empty());
    [Block::Lines(lines)]
        .into_iter()
        .chain(tables.map(|(header, rows)| Block::table(header, rows)))
        .collect()
}
