//! A real formatter reads the man pages.

use crate::examples::tool;
use crate::support::Project;
use std::fs;

#[test]
fn every_man_page_is_valid_and_shows_an_example() {
    let project = Project::empty();
    project.gactl(&["man", "--to", "."]).exits(0);
    let pages: Vec<_> = fs::read_dir(project.path(".")).unwrap().map(|entry| entry.unwrap().file_name()).collect();
    assert!(pages.len() > 20, "{pages:?}");
    let format = |page: &str| tool(&project, &["mandoc", "-W", "error", "-T", "html", "-O", "fragment", page]);
    for page in pages {
        assert!(format(page.to_str().unwrap()).contains("EXAMPLES"), "{page:?}");
    }
    assert!(format("gactl-run.1").contains("gactl run --workers 8"));
}
