//! Inputs that a program holds, in place of files.

use std::{
    collections::HashMap,
    path::{Path, PathBuf},
};

/// Tables and matrices under the names by which a study refers to them as files. They go through
/// the same readers and checks, but that a NaN is never taken for no trips or a usual value.
#[derive(Debug, Default)]
pub struct MemoryFiles(HashMap<PathBuf, MemoryFile>);

/// The cells of one column of a table.
#[derive(Debug)]
#[non_exhaustive]
pub enum MemoryColumn {
    /// NaN is a blank.
    Numbers(Vec<f64>),
    /// Read as the cells of a CSV file are.
    Texts(Vec<String>),
}

#[derive(Debug)]
pub(crate) enum MemoryFile {
    Table(Vec<(String, MemoryColumn)>),
    Matrix(Matrix),
}

#[derive(Debug)]
pub(crate) struct Matrix {
    pub(crate) shape: Vec<usize>,
    pub(crate) cells: Vec<f64>,
    pub(crate) ids: Option<Vec<String>>,
}

impl MemoryFiles {
    /// Adds a table, as the name and the cells of each column. Messages count its rows from 0.
    pub fn add_table(&mut self, name: &str, columns: Vec<(String, MemoryColumn)>) {
        self.0.insert(name.into(), MemoryFile::Table(columns));
    }

    /// Adds a matrix of trips, row by row. Without `ids`, its rows and columns are zones 1 and up.
    pub fn add_matrix(
        &mut self,
        name: &str,
        shape: Vec<usize>,
        cells: Vec<f64>,
        ids: Option<Vec<String>>,
    ) {
        self.0.insert(name.into(), MemoryFile::Matrix(Matrix { shape, cells, ids }));
    }

    pub(crate) fn get(&self, path: &Path) -> Option<&MemoryFile> {
        self.0.get(path)
    }
}
