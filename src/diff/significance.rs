//! Fisher's exact test, and Holm's correction for making many.

use statrs::{
    distribution::{Discrete, Hypergeometric},
    statistics::{Max, Min},
};

use super::Proportion;

/// The most that the chance of any false alarm in one diff may be.
pub const RISK: f64 = 0.01;

/// Beyond this many nodes a sample is tested as if it had so many, which bounds the work and loses no power to speak of.
pub const LARGEST: f64 = 1e6;

/// The distribution of the old sample's count, if the nodes of both parts were dealt to the two samples at random.
///
/// There is none if a damaged profile counts more nodes than it has.
fn deals(old: Proportion, new: Proportion) -> Option<Hypergeometric> {
    Hypergeometric::new(old.of + new.of, old.of, old.nodes + new.nodes).ok()
}

/// `pmf` overflows from about a thousand nodes on, and its logarithm does not.
fn chance(deals: &Hypergeometric, in_old: u64) -> f64 {
    deals.ln_pmf(in_old).exp()
}

/// The chance that two samples of one population differ at least so much, either way.
pub fn p_value(old: Proportion, new: Proportion) -> f64 {
    let Some(deals) = deals(old, new) else { return 1.0 };
    let seen = chance(&deals, old.nodes) * (1.0 + 1e-7);
    let chances = (deals.min()..=deals.max()).map(|in_old| chance(&deals, in_old));
    chances.filter(|chance| *chance <= seen).sum::<f64>().min(1.0)
}

/// A test with too few nodes cannot raise an alarm, so it need not count among the many (Tarone's rule).
pub fn can_reject(old: Proportion, new: Proportion) -> bool {
    deals(old, new).is_some_and(|deals| chance(&deals, deals.min()).min(chance(&deals, deals.max())) <= RISK)
}

/// The largest of `p_values` that is significant, if any is.
pub fn cut_off(mut p_values: Vec<f64>) -> Option<f64> {
    p_values.sort_by(f64::total_cmp);
    let tests = p_values.len();
    let passing = p_values.into_iter().enumerate().take_while(|(rank, p)| p * (tests - rank) as f64 <= RISK);
    passing.last().map(|(_, p)| p)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lady_tasting_tea() {
        let p = |right| p_value(Proportion { nodes: right, of: 4 }, Proportion { nodes: 4 - right, of: 4 });
        assert!((p(4) - 2.0 / 70.0).abs() < 1e-12 && (p(3) - 34.0 / 70.0).abs() < 1e-12);
    }

    #[test]
    fn large_samples_do_not_overflow() {
        let p = |of: u64, more: u64| p_value(Proportion { nodes: of / 2, of }, Proportion { nodes: of / 2 + more, of });
        assert!((p(1_000_000, 0) - 1.0).abs() < 1e-6);
        // Two standard deviations.
        assert!((p(1_000_000, 1414) - 0.0457).abs() < 1e-3);
    }

    #[test]
    fn each_rejection_eases_the_next() {
        assert_eq!(cut_off(vec![0.5, 0.0049, 0.003]), Some(0.0049));
        assert_eq!(cut_off(vec![0.5, 0.0049, 0.004]), None);
    }
}
