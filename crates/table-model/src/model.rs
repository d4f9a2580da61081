use gp_classify::Classifier;
use gp_table::Schema;

/// The latent function that speaks for a class.
#[derive(Debug, Clone, Copy)]
pub struct Latent {
    /// Its place among the reports.
    pub index: usize,
    /// −1 for the first of two classes, as their one function favours the last.
    pub sign: f64,
}

/// A classifier and the schema of its tables.
#[derive(Debug, Clone)]
pub struct Model {
    pub classifier: Classifier,
    pub schema: Schema,
}

impl Model {
    /// Keeps the schema in the classifier, to be saved with it.
    pub fn new(mut classifier: Classifier, schema: Schema) -> Self {
        classifier.set_metadata(schema.to_metadata());
        Self { classifier, schema }
    }

    pub fn opened(classifier: Classifier) -> Result<Self, gp_table::Error> {
        let schema = Schema::from_metadata(classifier.metadata(), classifier.feature_count())?;
        Ok(Self { classifier, schema })
    }

    /// The result of an update. A model made by a program may have metadata of its own, which stays
    /// unless the schema has grown.
    pub fn succeeded_by(&self, classifier: Classifier, schema: Schema) -> Self {
        match schema == self.schema {
            true => Self { classifier, schema },
            false => Self::new(classifier, schema),
        }
    }

    pub fn limit(&mut self, bytes: Option<u64>) {
        bytes
            .into_iter()
            .for_each(|bytes| self.classifier.set_max_memory(bytes));
    }

    /// Of its training, each as often as its weight says.
    pub fn row_count(&self) -> u64 {
        let tallies = self.classifier.training_tallies().iter();
        tallies.map(gp_classify::Tally::weight).sum::<f64>().round() as u64
    }

    /// The classes as the user wrote them.
    pub fn classes(&self) -> Vec<&str> {
        self.classifier
            .classes()
            .iter()
            .map(|class| self.schema.spelling(class))
            .collect()
    }

    pub fn latent(&self, class: usize) -> Latent {
        let (index, sign) = match (self.classifier.reports().len(), class) {
            (1, 0) => (0, -1.0),
            (1, _) => (0, 1.0),
            _ => (class, 1.0),
        };
        Latent { index, sign }
    }
}
