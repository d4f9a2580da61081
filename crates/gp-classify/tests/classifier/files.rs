use gp_classify::faer::Mat;
use gp_classify::{Classifier, Error, Family, FileError, Inducing, Link};

use crate::support::{
    assert_all_close, bands, bytes, column, fit, fixed, points, probes, reseal, wavy,
};

fn model(rows: usize, length_scale: f64) -> Classifier {
    let x = points(rows);
    fit(&fixed(4.0, length_scale).tolerance(1e-2), &x, &wavy(&x))
}

#[track_caller]
fn refusal(file: &[u8]) -> FileError {
    match Classifier::read_from(file) {
        Err(Error::File(error)) => error,
        other => panic!("expected a file error, found {other:?}"),
    }
}

#[test]
fn a_loaded_model_predicts_the_same_bits() {
    let (x, folder) = (points(90), tempfile::tempdir().unwrap());
    let path = folder.path().join("model");
    let fic = Classifier::builder()
        .family(Family::Matern52)
        .inducing(Inducing::Optimized(5));
    for mut saved in [
        model(700, 1.0),
        fit(&Classifier::builder(), &x, &wavy(&x)),
        fit(&fic.link(Link::Logit).max_steps(3), &x, &bands(&x)),
    ] {
        saved.set_metadata("\"é\"\n\0".to_owned());
        saved.save(&path).unwrap();
        let loaded = Classifier::load(&path).unwrap();
        assert_eq!(
            loaded.predict(probes().as_ref()).unwrap(),
            saved.predict(probes().as_ref()).unwrap()
        );
        assert_eq!(
            (loaded.reports(), loaded.metadata()),
            (saved.reports(), saved.metadata())
        );
        assert!(bytes(&loaded) == bytes(&saved));
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn the_jitter_comes_from_the_file() {
    let (x, twice) = (points(30), Mat::full(2, 2, 4.0));
    let saved = fit(
        &fixed(4.0, 9.0).inducing(Inducing::Given(twice)),
        &x,
        &wavy(&x),
    );
    let mut file = bytes(&saved);
    let key = b"\"jitter\":4e-9";
    let at = file
        .windows(key.len())
        .position(|part| part == key)
        .unwrap();
    let mut predict_with = |jitter: &[u8; 4]| {
        file[at + key.len() - 4..][..4].copy_from_slice(jitter);
        reseal(&mut file);
        Classifier::read_from(file.as_slice())?.predict(probes().as_ref())
    };
    let expected = saved.predict(probes().as_ref()).unwrap();
    assert_eq!(predict_with(b"4e-9").unwrap(), expected);
    // So large a jitter leaves the inducing inputs with nothing to say.
    let swamped = predict_with(b"4e90").unwrap();
    assert_all_close(&column(swamped.latent_variances(), 0), &[4.0; 9], 1e-12);
    assert!(matches!(
        predict_with(b"-1.0"),
        Err(Error::File(FileError::Damaged { .. }))
    ));
}

#[test]
fn the_size_follows_the_inputs_and_not_the_factor() {
    for (rows, length_scale) in [(100, 0.1), (400, 0.1), (400, 100.0)] {
        // Two coordinates, a tally of three words and a site of two.
        let header = bytes(&model(rows, length_scale)).len() - 8 * 7 * rows;
        assert!(header < 700, "{header}");
    }
}

#[test]
fn a_loaded_model_keeps_to_a_memory_limit() {
    let mut loaded = Classifier::read_from(bytes(&model(200, 100.0)).as_slice()).unwrap();
    loaded.set_max_memory(200_000);
    assert!(matches!(
        loaded.predict(probes().as_ref()),
        Err(Error::MemoryLimit { .. })
    ));
    loaded.set_max_memory(20_000_000);
    assert!(loaded.predict(probes().as_ref()).is_ok());
}

#[test]
fn truncation_at_any_length_is_reported() {
    let mut file = bytes(&model(12, 3.0));
    for len in 0..file.len() {
        assert!(
            matches!(refusal(&file[..len]), FileError::Truncated),
            "{len}"
        );
    }
    file[12..20].fill(0xff);
    assert!(matches!(refusal(&file), FileError::Truncated));
}

#[test]
fn foreign_newer_and_missing_files_are_told_apart() {
    assert!(matches!(refusal(b"x,y,label\n1,2,a\n"), FileError::Foreign));
    assert!(matches!(refusal(b"{}"), FileError::Foreign));
    let mut file = bytes(&model(12, 3.0));
    file[8] = 200;
    assert!(matches!(
        refusal(&file),
        FileError::Newer { found: 200, .. }
    ));
    let missing = Classifier::load(tempfile::tempdir().unwrap().path().join("absent"));
    assert!(matches!(missing, Err(Error::File(FileError::Io(_)))));
}

#[test]
fn any_flipped_bit_is_noticed() {
    let file = bytes(&model(12, 3.0));
    for bit in 0..8 * file.len() {
        let mut damaged = file.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        let error = refusal(&damaged);
        assert!(
            bit / 8 < 20 || matches!(error, FileError::Damaged { .. }),
            "{bit}: {error}"
        );
    }
}

#[test]
fn a_header_that_contradicts_itself_is_damage_even_under_a_right_checksum() {
    let x = points(12);
    let file = bytes(&fit(
        &fixed(4.0, 3.0),
        &x,
        &wavy(&x).iter().map(|&b| u8::from(b)).collect::<Vec<_>>(),
    ));
    let find = |text: &str| {
        file.windows(text.len())
            .position(|part| part == text.as_bytes())
            .unwrap()
    };
    // Blanking from the comma to the bracket leaves one slope for two parameters.
    let gradient = find("\"gradient\":[");
    let comma = gradient
        + file[gradient..]
            .iter()
            .position(|&byte| byte == b',')
            .unwrap();
    let blanks = " ".repeat(find("],\"loo_log_density\"") - comma);
    for (at, text) in [
        (find("\"inputs\":12"), "\"inputs\":13"),
        (find("probit"), "tobit!"),
        (find("pp2"), "pp9"),
        (find("[\"0\",\"1\"]"), "[\"1\",\"1\"]"),
        (comma, &blanks),
    ] {
        let mut edited = file.clone();
        edited[at..at + text.len()].copy_from_slice(text.as_bytes());
        reseal(&mut edited);
        assert!(
            matches!(refusal(&edited), FileError::Damaged { .. }),
            "{text}"
        );
    }
}

/// Runs itself again under a limit on file size, which stands in for a full disk.
#[cfg(unix)]
#[test]
fn a_save_that_fails_or_is_killed_leaves_the_previous_file() {
    const TARGET: &str = "GP_CLASSIFY_TEST_SAVE_TO";
    if let Some(path) = std::env::var_os(TARGET) {
        assert!(matches!(
            model(200, 1.0).save(path),
            Err(Error::File(FileError::Io(_)))
        ));
        return println!("the save was refused");
    }
    let (folder, previous) = (tempfile::tempdir().unwrap(), model(12, 3.0));
    let path = folder.path().join("model");
    previous.save(&path).unwrap();
    let save_after = |setup: &str| {
        let output = std::process::Command::new("sh")
            .args([
                "-c",
                &format!("{setup}; ulimit -f 4; exec \"$0\" --nocapture a_save_that_fails"),
            ])
            .arg(std::env::current_exe().unwrap())
            .env(TARGET, &path)
            .output();
        assert!(std::fs::read(&path).unwrap() == bytes(&previous));
        output.unwrap()
    };
    let refused = save_after("trap '' XFSZ");
    assert!(String::from_utf8_lossy(&refused.stdout).contains("the save was refused"));
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    let killed = save_after("ulimit -c 0");
    assert_eq!(
        killed.status.code(),
        None,
        "the signal should end the process"
    );
}
