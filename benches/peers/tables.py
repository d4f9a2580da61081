"""Fits an untuned peer to any table (label last; text, missing values and many classes allowed),
scores it on another, and prints one JSON object. `seconds` is fit plus predict.

    pip install numpy pandas scikit-learn catboost
    python tables.py catboost|boosting|linear TRAIN.csv TEST.csv
"""

import json
import sys
import time

import numpy as np
import pandas as pd
from catboost import CatBoostClassifier
from numpy.typing import NDArray
from sklearn.compose import make_column_transformer
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

Classes = NDArray[np.int64]
Probabilities = NDArray[np.float64]


def catboost(x: pd.DataFrame, y: Classes, new: pd.DataFrame, text: list[str]) -> Probabilities:
    model = CatBoostClassifier(verbose=False, allow_writing_files=False, cat_features=text)
    return np.asarray(model.fit(x, y).predict_proba(new))


def boosting(x: pd.DataFrame, y: Classes, new: pd.DataFrame, text: list[str]) -> Probabilities:
    model = HistGradientBoostingClassifier(random_state=0, categorical_features=text or None)
    return np.asarray(model.fit(x, y).predict_proba(new))


def linear(x: pd.DataFrame, y: Classes, new: pd.DataFrame, text: list[str]) -> Probabilities:
    numbers = make_pipeline(SimpleImputer(strategy="median", add_indicator=True), StandardScaler())
    columns = make_column_transformer(
        (OneHotEncoder(handle_unknown="ignore"), text), remainder=numbers
    )
    model = make_pipeline(columns, LogisticRegression(max_iter=1000))
    return np.asarray(model.fit(x, y).predict_proba(new))


def main() -> None:
    name, *paths = sys.argv[1:]
    train, test = map(pd.read_csv, paths)
    classes = sorted(train.iloc[:, -1].unique())
    y, truth = (table.iloc[:, -1].map(classes.index).to_numpy() for table in (train, test))
    text = [
        column for column in train.columns[:-1] if not pd.api.types.is_numeric_dtype(train[column])
    ]
    x, new = (
        table.iloc[:, :-1].fillna(dict.fromkeys(text, "(missing)")) for table in (train, test)
    )
    start = time.perf_counter()
    p = {"catboost": catboost, "boosting": boosting, "linear": linear}[name](x, y, new, text)
    seconds = time.perf_counter() - start
    p_truth = p[np.arange(len(p)), truth].clip(1e-15)
    print(
        json.dumps(
            {
                "peer": name,
                "seconds": round(seconds, 2),
                "error": round(float(np.mean(p.argmax(1) != truth)), 4),
                "nlpd": round(float(-np.log(p_truth).mean()), 6),
            }
        )
    )


if __name__ == "__main__":
    main()
