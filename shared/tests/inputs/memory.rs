//! Tables and matrices that a program holds. The Python package's tests have many more cases.

use braess_shared::{
    Faults,
    MemoryColumn::{self, Numbers, Texts},
    MemoryFiles, Study, StudyReader,
};

use crate::{assert_refused, cells};

fn load(b: MemoryColumn, shape: &[usize], trips: &[f64]) -> Result<Study, Faults> {
    let columns = [
        ("from", Numbers(vec![1.0, 2.0])),
        ("to", Texts(vec!["2".into(), "1".into()])),
        ("capacity", Numbers(vec![1e3, 1.234])),
        ("free_flow_time", Numbers(vec![3.0, 4.0])),
        ("b", b),
    ];
    let mut memory = MemoryFiles::default();
    memory.add_table("links", columns.map(|(name, cells)| (name.to_owned(), cells)).into());
    memory.add_matrix("trips", shape.to_vec(), trips.to_vec(), None);
    let text = "network = { file = 'links', zones = 2 }\ndemand.file = 'trips'";
    StudyReader::default().load_text("study", text, memory)
}

#[test]
fn they_stand_for_the_files_that_a_study_names() {
    let inputs = load(Numbers(vec![0.5, 1.0]), &[2, 2], &[7.0, 0.0, 5.0, 0.0]).unwrap().inputs;
    let links = inputs.model.network.links.iter().map(|link| (link.to.0, link.capacity, link.b));
    assert_eq!(links.collect::<Vec<_>>(), [(1, 1e3, 0.5), (0, 1.234, 1.0)]);
    assert_eq!((cells(&inputs.trips[0]), inputs.trips[0].within_zones()), (vec![(2, 1, 5.0)], 7.0));
}

#[test]
fn a_nan_and_sizes_that_disagree_are_faults() {
    let ones = || Numbers(vec![1.0; 2]);
    assert_refused(load(Numbers(vec![1.0, f64::NAN]), &[2, 2], &[1.0; 4]), &["links, row 1: b is"]);
    assert_refused(load(ones(), &[2, 2], &[0.0, f64::NAN, 0.0, 0.0]), &["from 1 to 2", "NaN"]);
    assert_refused(load(Numbers(vec![1.0]), &[2, 2], &[1.0; 4]), &["differ in length"]);
    assert_refused(load(ones(), &[2, 2], &[1.0; 3]), &["trips: the matrix has the shape"]);
}
