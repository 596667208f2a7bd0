-- One row for each identifier, with the cluster that it is in. At first each is alone.
select identifier, identifier as cluster from nodes
