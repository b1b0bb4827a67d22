"""The joint density behind a graph, in one form for every method.

    log p = Σ_j (log margin_j(x_j) + main_jᵀ φ_j(x_j)) + Σ_jk φ_j(x_j)ᵀ block_jk φ_k(x_k) - log Z

Each `margin` is cut into cells, which turns integrals into sums over a discrete `field`. Those are
done exactly by `elimination` where the graph is thin enough, and otherwise by `annealing`.
"""
