# A hierarchy needs directions, so it has settings of its own.
summaries:
  - {name: kdag, kind: kdag, edge_labels: [reports_to], reverse: true, k: 3}
