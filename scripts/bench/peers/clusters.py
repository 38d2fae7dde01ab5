"""scikit-learn's DBSCAN, with the fastest of its three algorithms on these points."""
from sklearn.cluster import DBSCAN


def labels(points, epsilon, min_points, algorithm="ball_tree"):
    return DBSCAN(eps=epsilon, min_samples=min_points, algorithm=algorithm).fit(points).labels_
