//! Combines a tour with its parent or with a donor, and quenches the result, in bounded steps.

use serde::{Deserialize, Serialize};

use super::eax::Eax;
use super::edge_entropy::EdgeCounts;
use super::transcription::Transcriber;
use crate::Result;
use crate::engine::{Context, Step};
use crate::tsp::quench::{Quench, Sequence};
use crate::tsp::recipes::Crossover;
use crate::tsp::state::{Scope, Tour};
use crate::tsp::types::Node;

/// EAX searches subtours up to this size whole for a patch, in some tens of microseconds.
const WHOLE_SUBTOUR: u32 = 500;

/// The differences from the donor that later batches have to look at.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
enum Remaining {
    /// Those among this node and the higher ones.
    From(Node),
    Nothing,
}

/// What a workspace keeps for combining.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Combiner {
    paused: Option<Remaining>,
    #[serde(skip)]
    transcriber: Transcriber,
    #[serde(skip)]
    eax: Eax,
}

impl Combiner {
    /// Takes back the changes of a cycle where the parent was shorter.
    pub fn with_parent(&mut self, mut quench: Quench, context: &mut Context) -> Result<()> {
        if quench.is_paused() {
            return quench.go_on(context);
        }
        let (graph, parts, before) = (&quench.candidates.graph, quench.parts, quench.tour.weight());
        // Only a heating that melts much of a large tour leaves more than a batch.
        let batch = parts.parameters.stretches_per_batch;
        self.transcriber.compare_with_parent(quench.tour);
        self.transcriber.transcribe(graph, quench.tour, batch, &mut context.meter);
        quench.begin(match quench.tour.weight() < before {
            true => Sequence::ClassChangesConfirmed,
            false => Sequence::ClassConfirmation,
        });
        quench.go_on(context)
    }

    /// The receiver with parts of the donor, if that is lighter. A quench follows each batch of them.
    pub fn with_donor(
        &mut self,
        mut quench: Quench,
        [receiver, donor]: [&Tour; 2],
        edges: &EdgeCounts,
        context: &mut Context,
    ) -> Result<Option<Tour>> {
        let remaining = match self.paused.take() {
            Some(remaining) => remaining,
            None if receiver.links == donor.links => return Ok(None),
            None => {
                quench.tour.load(receiver);
                Remaining::From(0)
            }
        };
        self.paused = context.steps(remaining, |remaining, context| {
            if let (Remaining::From(node), false) = (*remaining, quench.is_paused()) {
                quench.tour.keep();
                *remaining = match quench.parts.crossover {
                    Crossover::IterativeTranscription => {
                        self.transcribe(&mut quench, donor, context)
                    }
                    Crossover::Eax => self.cross(&mut quench, donor, node, edges, context),
                };
            }
            quench.go_on(context)?;
            let is_done = *remaining == Remaining::Nothing && !quench.is_paused();
            Ok(if is_done { Step::Done } else { Step::Again })
        })?;
        let is_lighter = self.paused.is_none() && quench.tour.weight() < receiver.weight;
        Ok(is_lighter.then(|| quench.tour.store()))
    }

    /// Copies a batch of the donor's shorter stretches, and begins the quench.
    fn transcribe(
        &mut self,
        quench: &mut Quench,
        donor: &Tour,
        context: &mut Context,
    ) -> Remaining {
        let (graph, batch) =
            (&quench.candidates.graph, quench.parts.parameters.stretches_per_batch);
        let nodes = 0..graph.nodes as Node;
        self.transcriber.compare(quench.tour, nodes, |node| donor.links[node as usize]);
        let is_done = self.transcriber.transcribe(graph, quench.tour, batch, &mut context.meter);
        // The donor itself has been quenched already.
        if !(is_done && quench.tour.weight() == donor.weight) {
            quench.begin(Sequence::ClassChangesConfirmed);
        }
        // What has been copied no longer differs, so the next batch can look everywhere.
        if is_done { Remaining::Nothing } else { Remaining::From(0) }
    }

    /// Tries a batch of the AB-cycles that have no node below `from`, and begins the quench.
    fn cross(
        &mut self,
        quench: &mut Quench,
        donor: &Tour,
        from: Node,
        edges: &EdgeCounts,
        context: &mut Context,
    ) -> Remaining {
        let (candidates, tuning) = (quench.candidates, &quench.parts.parameters);
        let Some(lists) = candidates.alpha(context.halt) else { return Remaining::Nothing };
        let (graph, typical) = (&*candidates.graph, candidates.typical_length());
        // The price falls a thousandfold while the temperature falls tenfold, so that heating still
        // brings new edges when selection has become greedy.
        let warmth = context.temperature / typical / tuning.archive_hot;
        let price = tuning.entropy_price * warmth.powi(3) * typical / graph.weights.unit;
        let scope = Scope { graph, lists, whole_subtour: WHOLE_SUBTOUR };
        self.eax.ab_cycles.find(quench.tour.all_links(), &donor.links, from, &mut context.rng);
        let rest = self.eax.cross(scope, quench.tour, edges, price, tuning, &mut context.meter);
        if tuning.quench_after_eax {
            quench.begin(Sequence::Changes);
        }
        rest.map_or(Remaining::Nothing, Remaining::From)
    }
}
