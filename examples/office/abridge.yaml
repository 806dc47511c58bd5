# One summary of each kind, for a made-up office of 15 people. See docs/kinds.md.
graph: {directed: false}
summaries:
  - {name: communities, kind: communities, edge_labels: [writes_to]}
  - {name: groupby, kind: groupby, edge_labels: [writes_to], by: [team], aggregate: {nodes: [avg(years)]}}
  - {name: uds, kind: uds, edge_labels: [writes_to], keep: 0}
  - {name: ksum, kind: ksum, edge_labels: [writes_to], k: 3}
  - {name: lossless, kind: lossless, edge_labels: [writes_to]}
  - name: fgs
    kind: fgs
    edge_labels: [writes_to]
    groups:
      - {name: Lisbon, where: [site = Lisbon], min: 2, max: 2}
      - {name: Oslo, where: [site = Oslo], min: 2, max: 2}
    utility: {kind: sum, attr: years}
    n: 4
    r: 1
  - name: qgen
    kind: qgen
    edge_labels: [writes_to]
    template: {nodes: [{name: person, where: ["years >= $years"]}]}
    groups:
      - {name: Lisbon, where: [site = Lisbon], min: 3}
      - {name: Oslo, where: [site = Oslo], min: 3}
    diversity: [team]
    k: 2
