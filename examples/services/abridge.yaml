# A live service map: which service called which in the last five minutes, how often, how slowly, and with what result.
# Try it on the made-up calls beside this file:
#   abridge replay -c examples/services/abridge.yaml examples/services/calls.jsonl
graph:
  ttl: 5m                    # each call leaves the map this long after its time

summaries:
  - name: services
    kind: groupby
    by: [service]            # all instances of a service are one node of the map
    edge_by: [status/100]    # 200 stands for 2xx, 500 for 5xx
    aggregate:
      edges: [avg(ms), max(ms)]
