//! Gets one query's whole answer, in pages if the endpoint caps its rows.

use super::{Failure, Session, Setback};
use crate::{
    config::Plan,
    context::Event,
    dialect::{Repairs, Storage},
    rdf::{Row, Term},
    sparql::{Dataset, HashRange, Proof, QueryForm, Select, Shortfall},
};

/// How often a query that cannot be made lighter is asked again after a timeout.
pub const PERSISTENT: u32 = 5;

/// The retries for a query about a batch. Dividing a batch is the cheaper cure, so only one that `is_indivisible` has any.
pub fn retries_for(is_indivisible: bool) -> u32 {
    if is_indivisible { PERSISTENT } else { 0 }
}

/// An answer that was cut once may have been a passing fault, so the first division is into few pages.
const FIRST_PAGES: u64 = 8;
const MOST_PAGES: u64 = 1024;

type Sink<'a> = &'a mut dyn FnMut(Vec<Row>) -> Result<(), Failure>;

impl Session {
    /// The whole answer. After a timeout it is asked for again in halves, up to `retries` times over.
    pub fn rows(&mut self, select: &Select, retries: u32) -> Result<Vec<Row>, Failure> {
        let mut all = Vec::new();
        self.pages(select, retries, &mut |rows| {
            all.extend(rows);
            Ok(())
        })?;
        Ok(all)
    }

    /// Like [`Self::rows`], but hands over each page as it arrives.
    pub fn pages(&mut self, select: &Select, retries: u32, sink: Sink) -> Result<(), Failure> {
        let (mut received, mut expected, mut proof) = (0, None, select.proof);
        let mut pending = vec![(HashRange::ALL, retries)];
        while let Some((page, retries)) = pending.pop() {
            let setback = match self.page(select, page, proof) {
                Ok(rows) => {
                    received += select.weight(rows.iter(), HashRange::ALL);
                    sink(rows)?;
                    continue;
                }
                Err(Failure::Setback(setback)) => setback,
                Err(failure) => return Err(failure),
            };
            let is_own_limit = matches!(setback, Setback::Short { rows, .. } if rows > select.page_rows);
            let most = if page == HashRange::ALL && !is_own_limit { FIRST_PAGES } else { MOST_PAGES };
            let (parts, retries) = match setback {
                Setback::Short { received, total: Some(total), .. }
                    if received < total && total > 1 && select.can_be_paged() =>
                {
                    expected = expected.or(Some(total).filter(|_| page == HashRange::ALL));
                    // The pages must add up to this total, so each needs no total of its own, which would double its cost.
                    proof = if is_own_limit && self.can_sort { Proof::Marker } else { proof };
                    // Pages as long as our own limit come out nearly even, and each more is one more scan.
                    let room = if is_own_limit { 1.05 } else { 4.0 / 3.0 };
                    (((total as f64 * room / received.max(1) as f64).ceil() as u64).clamp(2, most), retries)
                }
                Setback::Short { rows: 2.., total: None, .. } if select.can_be_paged() => (2, retries),
                Setback::Rejected(_) => return Err(setback.into()),
                _ if retries == 0 => return Err(setback.into()),
                _ => (2, retries - 1),
            };
            match page.divided(parts) {
                _ if !select.can_be_paged() => pending.push((page, retries)),
                Some(pages) => pending.extend(pages.map(|page| (page, retries))),
                None => return Err(setback.into()),
            }
        }
        // A live graph may grow between pages, but pages that add up to less have lost something.
        match expected.filter(|expected| received < *expected) {
            Some(total) => Err(Setback::Short { rows: received, received, total: Some(total) }.into()),
            None => Ok(()),
        }
    }

    /// The whole answer in one request, or the setback.
    pub fn whole(&mut self, select: &Select) -> Result<Vec<Row>, Failure> {
        self.page(select, HashRange::ALL, select.proof)
    }

    fn page(&mut self, select: &Select, page: HashRange, proof: Proof) -> Result<Vec<Row>, Failure> {
        let proof = if proof == Proof::Total && !self.can_total { Proof::Marker } else { proof };
        let outcome = self.ask(select, page, proof);
        let Err(Failure::Setback(setback)) = &outcome else { return outcome };
        match (setback, proof) {
            (Setback::Unsortable(_), Proof::Total) if self.can_sort => {
                self.can_sort = false;
                self.page(select, page, proof)
            }
            // A cap of one row leaves no room for the proof beside the row.
            (Setback::Short { rows: 1, total: Some(1), .. }, Proof::Total) => {
                self.ask(select, page, Proof::Expected(1))
            }
            // Perhaps the engine has no aggregates at all.
            (Setback::Rejected(_), Proof::Total) if self.plan != Plan::Count && !select.has_aggregates() => {
                match self.ask(select, page, Proof::Marker) {
                    Err(Failure::Setback(Setback::Rejected(_))) => outcome,
                    marked => {
                        self.can_total = false;
                        marked
                    }
                }
            }
            _ => outcome,
        }
    }

    fn ask(&mut self, select: &Select, page: HashRange, proof: Proof) -> Result<Vec<Row>, Failure> {
        let dataset = if self.ignores_from { Dataset::Graph(&self.graphs[0]) } else { Dataset::From(&self.graphs) };
        let form = QueryForm { proof, page, sorted: self.can_sort, dataset, prefixes: &self.prefixes };
        let query = select.text(form)?;
        self.tell(Event::Query(&query));
        let verify = |rows: &[Row]| {
            select.verify(rows, form).map_err(|Shortfall { rows, received, total }| Setback::Short {
                rows,
                received,
                total,
            })
        };
        self.context.cancellation.check()?;
        let outcome = self.endpoint.select(&query, &verify);
        self.spent = self.spent.plus(&self.endpoint.take_costs());
        self.tell(Event::Spent(&self.costs()));
        let mut rows = outcome?;
        rows.retain(|row| !Select::is_proof(row));
        self.answers += 1;
        for (_, term) in rows.iter_mut().flat_map(|row| &mut row.0) {
            term.relabel(&mut |label| format!("{} {label}", self.answers));
        }
        if self.dialect.storage != Storage::AsWritten {
            let repairs = self.repairs();
            rows.iter_mut().for_each(|row| repair(row, &repairs));
        }
        Ok(rows)
    }
}

/// Repairs the literals that come from the data. The others are the engine's own counts and strings.
fn repair(row: &mut Row, repairs: &Repairs) {
    let predicate = row.iri("p").ok().cloned();
    for (variable, term) in &mut row.0 {
        if let ("s" | "o" | "shared", Term::Literal(literal)) = (&**variable, term) {
            repairs.apply(predicate.as_ref(), literal);
        }
    }
}
