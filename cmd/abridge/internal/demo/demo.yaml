batch: {size: 2000}
summaries:
  - {name: communities, kind: communities, node_labels: [person]}
  - name: leaders
    kind: fgs
    node_labels: [person]
    focus: person
    groups: &halves
      - {name: women, where: [gender = F], min: 8, max: 12}
      - {name: men, where: [gender = M], min: 8, max: 12}
    n: 20
    r: 1
    k: 6
  - name: leaders-online
    kind: fgs
    algorithm: online
    node_labels: [person]
    focus: person
    groups: *halves
    n: 20
    r: 1
    k: 6
  - name: shortlists
    kind: qgen
    node_labels: [person]
    template:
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
      - {name: women, where: [gender = F], min: 25}
      - {name: men, where: [gender = M], min: 25}
    diversity: [industry, region]
    k: 3
  - {name: overview, kind: uds, node_labels: [person], threshold: 0.8, faithful: true}
  - {name: blocks, kind: ksum, node_labels: [person], k: 8}
  - {name: skills, kind: kdag, edge_labels: [is_a, has_skill], weight_edges: has_skill, reverse: true, k: 8}
  - {name: industries, kind: groupby, node_labels: [person], by: [industry], aggregate: {nodes: [avg(salary)]}}
  - {name: exact, kind: lossless, effort: 0.3}
