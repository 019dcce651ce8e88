//! Nearest sites by a k-d tree, and an order of sites that runs from coarse to fine.

use std::collections::BinaryHeap;

/// Cartesian coordinates. On the sphere, distances are chords.
pub type Point = [f64; 3];

const LEAF: usize = 12;

pub fn squared_distance(a: &Point, b: &Point) -> f64 {
    (a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2) + (a[2] - b[2]).powi(2)
}

/// The sites of a subtree fill a slice, with the one that splits them in its middle.
pub struct Tree<'a> {
    points: &'a [Point],
    sites: Vec<usize>,
    axes: Vec<usize>,
}

pub fn centre(points: &[Point], sites: &[usize]) -> Point {
    [0, 1, 2].map(|axis| sites.iter().map(|&s| points[s][axis]).sum::<f64>() / sites.len() as f64)
}

/// The widths of the box around some sites.
fn widths(points: &[Point], sites: &[usize]) -> [f64; 3] {
    std::array::from_fn(|axis| {
        let along = || sites.iter().map(|&site| points[site][axis]);
        along().fold(f64::MIN, f64::max) - along().fold(f64::MAX, f64::min)
    })
}

fn split(points: &[Point], sites: &mut [usize], axes: &mut [usize]) {
    if sites.len() <= LEAF {
        return;
    }
    let (widths, middle) = (widths(points, sites), sites.len() / 2);
    let axis = (0..3).max_by(|&a, &b| widths[a].total_cmp(&widths[b])).unwrap_or(0);
    sites.select_nth_unstable_by(middle, |&a, &b| points[a][axis].total_cmp(&points[b][axis]));
    axes[middle] = axis;
    split(points, &mut sites[..middle], &mut axes[..middle]);
    split(points, &mut sites[middle + 1..], &mut axes[middle + 1..]);
}

impl<'a> Tree<'a> {
    pub fn new(points: &'a [Point], sites: &[usize]) -> Self {
        let (mut sites, mut axes) = (sites.to_vec(), vec![0; sites.len()]);
        split(points, &mut sites, &mut axes);
        Self { points, sites, axes }
    }

    /// Shows `meet` every site within the squared radius, which it returns and may shrink.
    fn search(
        &self,
        (start, end): (usize, usize),
        place: &Point,
        radius: &mut f64,
        meet: &mut impl FnMut(usize, f64) -> f64,
    ) {
        let middle = start + (end - start) / 2;
        let is_leaf = end - start <= LEAF;
        for &site in &self.sites[if is_leaf { start..end } else { middle..middle + 1 }] {
            let squared = squared_distance(place, &self.points[site]);
            if squared <= *radius {
                *radius = meet(site, squared);
            }
        }
        if !is_leaf {
            let axis = self.axes[middle];
            let gap = place[axis] - self.points[self.sites[middle]][axis];
            let sides = [(start, middle), (middle + 1, end)];
            self.search(sides[usize::from(gap > 0.0)], place, radius, meet);
            if gap * gap <= *radius {
                self.search(sides[usize::from(gap <= 0.0)], place, radius, meet);
            }
        }
    }

    /// At most `count` of the sites that are `wanted`, nearest first.
    pub fn nearest(
        &self,
        place: &Point,
        count: usize,
        wanted: impl Fn(usize) -> bool,
    ) -> Vec<usize> {
        // The bits of positive doubles sort as the doubles do.
        let mut found = BinaryHeap::with_capacity(count + 1);
        let mut radius = f64::INFINITY;
        self.search((0, self.sites.len()), place, &mut radius, &mut |site, squared| {
            if wanted(site) {
                found.push((squared.to_bits(), site));
            }
            if found.len() > count {
                found.pop();
            }
            let farthest = found.peek().filter(|_| found.len() == count);
            farthest.map_or(f64::INFINITY, |&(bits, _)| f64::from_bits(bits))
        });
        found.into_sorted_vec().into_iter().map(|(_, site)| site).collect()
    }

    /// From the most central site on, each is the farthest from all before it (Guinness 2018).
    pub fn coarse_to_fine(&self) -> Vec<usize> {
        let mut gaps = vec![f64::INFINITY; self.points.len()];
        let first = self.nearest(&centre(self.points, &self.sites), 1, |_| true);
        let mut queue: BinaryHeap<_> = first.iter().map(|&s| (gaps[s].to_bits(), s)).collect();
        let mut order = Vec::with_capacity(self.sites.len());
        while let Some((bits, next)) = queue.pop() {
            if bits != gaps[next].to_bits() {
                continue;
            }
            order.push(next);
            let reach = std::mem::replace(&mut gaps[next], -1.0);
            let mut meet = |site: usize, squared: f64| {
                if squared < gaps[site] {
                    gaps[site] = squared;
                    queue.push((squared.to_bits(), site));
                }
                reach
            };
            self.search((0, self.sites.len()), &self.points[next], &mut { reach }, &mut meet);
        }
        order
    }

    /// For each site from coarse to fine, its `count` nearest forerunners and then itself. The
    /// product of each site's density given those is Vecchia's (1988) approximation to the whole.
    pub fn chain(&self, count: usize) -> Vec<Vec<usize>> {
        let order = self.coarse_to_fine();
        let mut ranks = vec![0; self.points.len()];
        order.iter().enumerate().for_each(|(rank, &site)| ranks[site] = rank);
        let mut links = Vec::with_capacity(order.len());
        // A tree of twice the sites so far, so that half of those met are forerunners.
        while links.len() < order.len() {
            let known = &order[..order.len().min(2 * links.len().max(count))];
            let tree = Tree::new(self.points, known);
            for &site in &known[links.len()..] {
                let mut link = tree.nearest(&self.points[site], count, |s| ranks[s] < ranks[site]);
                link.push(site);
                links.push(link);
            }
        }
        links
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_chain_agrees_with_a_search_of_all_sites() {
        let mut points: Vec<Point> =
            (0..300).map(|i| [1.0, 7.3, 3.1].map(|k| (k * f64::from(i * i)).sin())).collect();
        points[7] = points[8];
        let sites: Vec<usize> = (0..300).collect();
        let links = Tree::new(&points, &sites).chain(5);
        let order: Vec<usize> = links.iter().map(|link| link[link.len() - 1]).collect();
        let apart = |a: usize, b: usize| squared_distance(&points[a], &points[b]);
        let mut last_gap = f64::INFINITY;
        for (rank, link) in links.iter().enumerate().skip(1) {
            let mut all: Vec<f64> = order[..rank].iter().map(|&s| apart(s, order[rank])).collect();
            all.sort_by(f64::total_cmp);
            let found: Vec<f64> = link.iter().map(|&s| apart(s, order[rank])).collect();
            assert_eq!(found[..found.len() - 1], all[..rank.min(5)]);
            assert!(all[0] <= last_gap);
            last_gap = all[0];
        }
        assert_eq!((order.len(), last_gap), (300, 0.0));
    }
}
