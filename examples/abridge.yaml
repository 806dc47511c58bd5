# One summary of every kind, for the network that `abridge generate` writes:
#
#   abridge generate > network.jsonl
#   abridge replay -c examples/abridge.yaml network.jsonl
#
# Or live: start `abridge run -c examples/abridge.yaml`, then use `abridge produce` and
# `abridge subscribe` with the same settings. Everything above `summaries` is the default.

kafka:
  brokers: []                # none: start the embedded broker, which keeps its data under `state`
  embedded: 127.0.0.1:9092
  input: edges
  output: summaries
  dead_letters: edges.rejected
state: ./abridge-state
http: {listen: "127.0.0.1:8080"}
graph: {name: default, directed: true}
batch: {size: 10000, wait: 50ms}   # a batch closes at whichever comes first
seed: 1

summaries:
  # Which groups of people hold together, and how are they linked? See docs/communities.md.
  - name: communities
    kind: communities
    node_labels: [person]
    resolution: 1            # higher gives more and smaller communities

  # Who are the most useful people, with each group fairly represented? See docs/fgs.md.
  - name: leaders
    kind: fgs
    algorithm: inc           # or online, apx
    node_labels: [person]    # the view: these nodes, and the edges between them
    focus: person
    groups:                  # a person is in the first group whose literals all hold
      - {name: women, where: [gender = F], min: 20, max: 30}
      - {name: men, where: [gender = M], min: 20, max: 30}
    utility: {kind: influence}   # how many distinct people recommend the selection
    describe: [industry, region, years, remote]   # the attributes that patterns may test
    n: 50                    # people
    k: 10                    # patterns
    r: 2                     # hops that a pattern spans

  # Which versions of this query give varied results that cover both groups? See docs/qgen.md.
  - name: shortlists
    kind: qgen
    algorithm: online        # or rf, bi, enum, kung
    node_labels: [person]
    template:                # the first node is the one returned; $names are variables
      nodes:
        - {name: candidate, label: person, where: ["years >= $years", "salary <= $salary"]}
        - {name: referee, label: person, where: ["years >= $referee_years"]}
      edges:
        - {src: referee, dst: candidate, label: recommends}
    values:
      years: [8, 12, 16, 20, 24]
      salary: [50000, 60000, 70000, 80000, 100000]
      referee_years: [20, 25, 30, 35]
    groups:
      - {name: women, where: [gender = F], min: 30}
      - {name: men, where: [gender = M], min: 30}
    diversity: [industry, region]
    k: 5                     # queries

  # How small can the network get and keep this share of its utility? See docs/uds.md.
  - name: overview
    kind: uds
    node_labels: [person]
    threshold: 0.9
    faithful: true           # also keep most edges, and invent few pairs
    importance: betweenness  # which edges matter most; degree is cheaper

  # Which k blocks of people describe the network best? See docs/ksum.md.
  - name: blocks
    kind: ksum
    node_labels: [person]
    k: 20

  # Which k skills best represent what people can do? See docs/kdag.md.
  - name: skills
    kind: kdag
    edge_labels: [is_a, has_skill]
    reverse: true            # is_a points from child to parent
    weight_edges: has_skill  # a skill weighs as many as have it
    k: 10

  # How many people does each industry have, and how many recommendations go from one to another? See docs/groupby.md.
  - name: industries
    kind: groupby
    node_labels: [person]
    by: [industry]           # years/10 would add bands of experience
    aggregate: {nodes: [avg(salary), max(years)]}
