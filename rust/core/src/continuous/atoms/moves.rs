//! The move classes.

use crate::{Error, Result};

/// What the quench of a cluster tries.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ClusterMoves {
    /// L-BFGS alone.
    Local,
    /// Also moving loosely bound atoms to hollow sites.
    Sites,
    /// Also regrowing the cluster on its fragments, and completing approximate symmetries.
    #[default]
    Full,
    /// The same with Powell's method in the place of L-BFGS: the default of the paper's recipe.
    Powell,
}

impl std::str::FromStr for ClusterMoves {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match name.to_lowercase().as_str() {
            "local" => Ok(Self::Local),
            "sites" => Ok(Self::Sites),
            "full" => Ok(Self::Full),
            "powell" => Ok(Self::Powell),
            _ => Err(Error::invalid(format!(
                "moves of a cluster must be 'full', 'sites', 'local' or 'powell', not '{name}'"
            ))),
        }
    }
}
