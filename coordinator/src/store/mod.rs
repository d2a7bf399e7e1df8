//! `study.db`: what the study is, every task picked, and every outcome.

mod changes;
mod database;
mod header;
mod integrity;
mod rows;
mod salvage;
mod table;
mod update;

pub use self::salvage::{Salvage, salvage};
pub(crate) use self::{
    changes::check_same_study,
    database::Store,
    header::{Header, Phase},
    rows::{Delivery, IMPORTED},
    update::{OpenRound, Update},
};
