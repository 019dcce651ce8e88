//! The models. Each builds on the generic machinery beside this folder.

pub mod bayes;
pub mod brown_resnick;
pub mod extremes;
pub mod hmev;
pub mod idf;
pub mod matern;
pub mod moments;
pub mod pot;
pub mod records;
pub mod region;
pub mod regression;
pub mod tails;
