//! Other prices for a study that is stored.

use super::terms::Appraisal;
use crate::{model::Model, text::printable};

/// What takes the place of an appraisal's own values. The default changes nothing.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Repricing {
    /// For the classes without one of their own.
    pub value_of_time: Option<f64>,
    /// Measures by name, each with its price. That of a class's hours is the class's value of time.
    pub prices: Vec<(String, f64)>,
    /// From the modelled period to a year.
    pub annual_factor: Option<f64>,
    /// For a year, as a share.
    pub discount_rate: Option<f64>,
}

impl Repricing {
    /// `appraisal`, which goes with `model`, at the new values; or what is wrong.
    pub fn apply(&self, appraisal: &Appraisal, model: &Model) -> Result<Appraisal, String> {
        let measures = &model.measures;
        let mut new = appraisal.clone();
        new.discount_rate = self.discount_rate.unwrap_or(new.discount_rate);
        new.annual_factor = self.annual_factor.unwrap_or(new.annual_factor);
        new.value_of_time = self.value_of_time.unwrap_or(new.value_of_time);
        if let Some(remedy) = Appraisal::fault_of_rate(new.discount_rate) {
            return Err(format!("the discount rate cannot be {}. {remedy}", new.discount_rate));
        } else if !(new.annual_factor > 0.0 && new.annual_factor.is_finite()) {
            return Err("the annual factor must be a number above zero".into());
        } else if !(0.0..f64::INFINITY).contains(&new.value_of_time) {
            return Err("the value of time must be a number from zero up".into());
        } else if new.value_of_time > 0.0 && new.time_measure.is_none() {
            return Err("the model returned no travel_time, so time can have no value".into());
        }
        let is_class = |measure: usize| appraisal.class_values.iter().any(|own| own.0 == measure);
        let open =
            (0..measures.len()).filter(|&measure| !model.is_time(measure) || is_class(measure));
        for (name, price) in &self.prices {
            let Some(measure) = open.clone().find(|&measure| measures[measure].name == *name)
            else {
                let names: Vec<_> = open.map(|measure| measures[measure].name.as_str()).collect();
                let others = if names.is_empty() { "none".into() } else { names.join(", ") };
                let fault = format!(
                    "\"{name}\" can have no price. Time has the value of time, and the study's other measures are: {others}"
                );
                return Err(printable(&fault).into_owned());
            };
            if !price.is_finite() || *price < 0.0 && model.external.is_none() {
                return Err(format!(
                    "the price of {} must be a number from zero up",
                    printable(name)
                ));
            }
            match new
                .class_values
                .iter_mut()
                .chain(&mut new.prices)
                .find(|known| known.0 == measure)
            {
                Some(known) => known.1 = *price,
                None => new.prices.push((measure, *price)),
            }
        }
        Ok(new)
    }
}
