//! Values in; tables, pages and charts out. `pages` says what to show, and `render` shows it.

pub mod cell;
pub mod chart;
pub mod document;
pub mod pages;
pub mod render;
pub mod sketch;
pub mod summary;
mod table;
