//! The models. Each builds on the generic machinery beside this folder.

pub mod bayes;
pub mod brown_resnick;
pub mod extremes;
pub mod hmev;
pub mod matern;
pub mod mfgev;
pub mod pot;
pub mod regression;
pub mod tails;
