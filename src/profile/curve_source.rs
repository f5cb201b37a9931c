//! How the curve behind a predicted profile was measured.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::machine::pages::PageSize;

/// The tool that printed a curve. `table` is any other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum CurveTool {
    Lmbench,
    Tinymembench,
    Ramlat,
    Mlc,
    Pmbw,
    #[default]
    Table,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct CurveSource {
    pub tool: CurveTool,
    /// Where the tool states them.
    pub pages: Option<PageSize>,
}

impl CurveTool {
    pub fn name(self) -> &'static str {
        match self {
            Self::Lmbench => "lmbench",
            Self::Tinymembench => "tinymembench",
            Self::Ramlat => "ramlat",
            Self::Mlc => "MLC",
            Self::Pmbw => "pmbw",
            Self::Table => "table",
        }
    }
}
