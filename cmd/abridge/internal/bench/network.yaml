# The standard rows, for the generated network. kdag runs on the generated hierarchy.
summaries:
  - {name: uds-degree, kind: uds, importance: degree}
  - {name: uds-betweenness, kind: uds, importance: betweenness}
  - {name: ksum, kind: ksum, k: 500}
  - &fgs
    name: fgs
    kind: fgs
    focus: person
    groups:
      - {name: women, where: [gender = F], min: 40, max: 60}
      - {name: men, where: [gender = M], min: 40, max: 60}
    n: 100
    r: 2
    k: 20
  - {<<: *fgs, name: fgs-online, algorithm: online}
  - name: qgen
    kind: qgen
    template: # nine values and "any" for each of three variables make 1,000 instances
      nodes:
        - {name: candidate, label: person, where: ["years >= $years", "salary <= $salary"]}
        - {name: referee, label: person, where: ["years >= $referee_years"]}
      edges:
        - {src: referee, dst: candidate, label: recommends}
    values:
      years: [6, 9, 12, 15, 18, 21, 24, 27, 30]
      salary: [40000, 50000, 60000, 70000, 80000, 90000, 100000, 120000, 140000]
      referee_years: [10, 13, 16, 19, 22, 25, 28, 31, 34]
    groups:
      - {name: women, where: [gender = F], min: 100}
      - {name: men, where: [gender = M], min: 100}
    diversity: [industry, region, years]
    k: 10
  - {name: kdag, kind: kdag, reverse: true, weight: count, k: 25}
