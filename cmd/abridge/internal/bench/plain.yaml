# The standard rows, for files. They use only what every graph has: ids and degrees.
summaries:
  - {name: uds-degree, kind: uds, importance: degree}
  - {name: uds-betweenness, kind: uds, importance: betweenness}
  - {name: ksum, kind: ksum, k: 500}
  - &fgs
    name: fgs
    kind: fgs
    groups:
      - {name: low, where: ['@id < "3"'], min: 40, max: 60}
      - {name: high, where: ['@id >= "3"'], min: 40, max: 60}
    n: 100
    r: 2
    k: 20
  - {<<: *fgs, name: fgs-online, algorithm: online}
  - name: qgen
    kind: qgen
    template: # nine values and "any" for each of three variables make 1,000 instances
      nodes:
        - {name: a, where: ["@in >= $least", "@out <= $most"]}
        - {name: b, where: ["@in >= $known"]}
      edges:
        - {src: b, dst: a}
    values:
      least: [2, 4, 8, 16, 32, 64, 128, 256, 512]
      most: [4, 8, 16, 32, 64, 128, 256, 512, 1024]
      known: [4, 8, 16, 32, 64, 128, 256, 512, 1024]
    groups:
      - {name: low, where: ['@id < "3"'], min: 100}
      - {name: high, where: ['@id >= "3"'], min: 100}
    k: 10
