//! The units of a network's times and lengths.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize, de::value};

/// A network keeps its file's own units; samples are converted to hours and kilograms.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Units {
    /// Of free-flow times and route costs.
    pub time: TimeUnit,
    /// Of link lengths.
    pub length: LengthUnit,
}

/// A unit of time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[expect(missing_docs, reason = "the names say it all")]
pub enum TimeUnit {
    Seconds,
    #[default]
    Minutes,
    Hours,
}

impl TimeUnit {
    /// Hours in one of this unit.
    pub fn hours(self) -> f64 {
        match self {
            Self::Seconds => 1.0 / 3600.0,
            Self::Minutes => 1.0 / 60.0,
            Self::Hours => 1.0,
        }
    }
}

/// A unit of length.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[expect(missing_docs, reason = "the names say it all")]
pub enum LengthUnit {
    Feet,
    #[serde(alias = "meters")]
    Metres,
    #[serde(alias = "kilometers")]
    Kilometres,
    #[default]
    Miles,
}

impl LengthUnit {
    /// Whether it is metres or kilometres.
    pub fn is_metric(self) -> bool {
        matches!(self, Self::Metres | Self::Kilometres)
    }

    /// Miles in one of this unit.
    pub fn miles(self) -> f64 {
        match self {
            Self::Feet => 1.0 / 5280.0,
            Self::Metres => 1.0 / 1609.344,
            Self::Kilometres => 1.0 / 1.609344,
            Self::Miles => 1.0,
        }
    }
}

/// A unit of speed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
#[expect(missing_docs, reason = "the names say it all")]
pub enum SpeedUnit {
    Mph,
    #[serde(alias = "km/h", alias = "kmh", alias = "kmph")]
    Kph,
}

impl SpeedUnit {
    /// Miles an hour in one of this unit.
    pub fn mph(self) -> f64 {
        match self {
            Self::Mph => 1.0,
            Self::Kph => LengthUnit::Kilometres.miles(),
        }
    }
}

/// Lets units be parsed from, and shown as, the words of the study file.
macro_rules! spelt_as_in_the_study_file {
    ($($name:ty),*) => {$(
        impl FromStr for $name {
            type Err = value::Error;

            fn from_str(text: &str) -> Result<Self, Self::Err> {
                Self::deserialize(value::StrDeserializer::new(text))
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(&format!("{self:?}").to_lowercase())
            }
        }
    )*};
}

spelt_as_in_the_study_file!(TimeUnit, LengthUnit, SpeedUnit);
