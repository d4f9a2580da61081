use gp_table::wording::{all_shown, shown};

/// A request that does not fit the table or the model.
#[derive(Debug, thiserror::Error)]
pub enum Mistake {
    /// The option is spelt as the command does, and the complaint goes on from its name.
    #[error("{option} {complaint}")]
    Option {
        option: &'static str,
        complaint: String,
    },
    #[error("{0}")]
    Unknown(String),
    #[error(transparent)]
    Model(#[from] gp_classify::Error),
}

impl Mistake {
    pub fn option(option: &'static str, complaint: impl Into<String>) -> Self {
        let complaint = complaint.into();
        Self::Option { option, complaint }
    }

    /// A `kind` of thing is not among the `choices`, which `heading` describes.
    pub fn unknown(kind: &str, wanted: &str, heading: &str, choices: &[impl AsRef<str>]) -> Self {
        let (wanted, choices) = (shown(wanted), all_shown(choices));
        Self::Unknown(format!(
            "there is no {kind} {wanted}; {heading} are {choices}"
        ))
    }
}
