-- The clusters after this round's moves.
select clusters.identifier, coalesce(moves.target, clusters.cluster) as cluster
from clusters
left join moves on moves.cluster = clusters.cluster
