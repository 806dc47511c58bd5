graph: {ttl: 400s, weights: sum}

batch: {size: 20, wait: 2ms}
summaries:
  - {name: overview, kind: uds, importance: uniform}
  - {name: top, kind: kdag, k: 3, weight: years}
  - {name: blocks, kind: ksum, k: 6}
  - {name: fair, kind: fgs, focus: person, n: 6, groups: &groups [{name: women, where: [gender = F], min: 2}, {name: men, where: [gender = M], min: 2}]}
  - {name: online, kind: fgs, algorithm: online, focus: person, n: 6, k: 3, groups: *groups}
  - name: search
    kind: qgen
    groups: *groups
    template:
      nodes: [{name: p, label: person, where: [years >= $years]}, {name: q, where: [salary >= $salary]}]
      edges: [{src: q, dst: p, if: $recommended}]
    values: {years: [5, 10, 15], salary: [60000, 90000]}
  - {name: weights, kind: ksum, k: 1000, weighted: true}
  - {name: cards, kind: ksum, k: 1000, weighted: true, edge_where: [channel = card]}
