/// What can go wrong in building a problem or running a search.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A problem, solution or setting that makes no sense. The text names the cause.
    #[error("{0}")]
    Invalid(String),
    /// A request that would not fit in memory, refused before allocating.
    #[error("{0}")]
    TooLarge(String),
    /// An error raised by a user's model, passed through unchanged.
    #[error(transparent)]
    User(Box<dyn std::error::Error + Send + Sync>),
}

impl Error {
    /// Shorthand for [`Error::Invalid`].
    pub fn invalid(cause: impl Into<String>) -> Self {
        Self::Invalid(cause.into())
    }
}

/// The crate's result type.
pub type Result<T> = std::result::Result<T, Error>;
