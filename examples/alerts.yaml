# Prometheus alert rules for Abridge. They expect a scrape job named abridge.
# Set the thresholds from your own stream's rate and your disk's size.
groups:
  - name: abridge
    rules:
      - alert: AbridgeDown
        expr: up{job="abridge"} == 0
        for: 2m
        labels: {severity: page}
        annotations:
          summary: "{{ $labels.instance }} does not answer."

      - alert: AbridgeNotReady
        expr: abridge_ready == 0 unless delta(abridge_recovery_ratio[5m]) > 0
        for: 5m
        labels: {severity: page}
        annotations:
          summary: "{{ $labels.instance }} is neither ready nor recovering. /readyz says why."

      - alert: AbridgeStalled
        expr: abridge_lag_records > 0 and rate(abridge_events_total[5m]) + rate(abridge_rejected_records_total[5m]) == 0
        for: 5m
        labels: {severity: page}
        annotations:
          summary: "{{ $labels.instance }} has input waiting, and applies none."

      - alert: AbridgeFallingBehind
        expr: abridge_lag_records > 100000 and deriv(abridge_lag_records[10m]) > 0
        for: 15m
        labels: {severity: ticket}
        annotations:
          summary: "{{ $labels.instance }} is {{ $value | humanize }} records behind, and losing ground."

      - alert: AbridgeOutboxStuck
        expr: abridge_outbox_messages > 0 and rate(abridge_end_to_end_latency_seconds_count[5m]) == 0
        for: 5m
        labels: {severity: page}
        annotations:
          summary: "The brokers acknowledge no updates from {{ $labels.instance }}."

      - alert: AbridgeSlowUpdates
        expr: histogram_quantile(0.99, rate(abridge_end_to_end_latency_seconds_bucket[10m])) > 5
        for: 15m
        labels: {severity: ticket}
        annotations:
          summary: "One update in a hundred from {{ $labels.instance }} takes {{ $value | humanizeDuration }} or more."

      - alert: AbridgeRejectingRecords
        expr: rate(abridge_rejected_records_total[10m]) > 0.01 * rate(abridge_events_total[10m])
        for: 10m
        labels: {severity: ticket}
        annotations:
          summary: "{{ $labels.instance }} rejects over one record for each hundred events. The dead-letter topic has the reasons."

      - alert: AbridgeOpenTransaction
        expr: min_over_time(abridge_transaction_held_records[10m]) > 0 and deriv(abridge_transaction_held_records[10m]) > 0
        for: 5m
        labels: {severity: ticket}
        annotations:
          summary: "{{ $value | humanize }} records wait for {{ $labels.instance }} behind a producer's open transaction."

      - alert: AbridgeThrottled
        expr: rate(abridge_throttled_seconds_total[10m]) > 0.25
        for: 15m
        labels: {severity: ticket}
        annotations:
          summary: "A quota holds {{ $labels.instance }} back. Raise the one for its user or its kafka.client_id."

      - alert: AbridgeLateEvents
        expr: rate(abridge_late_events_total[10m]) > 0.01 * rate(abridge_events_total[10m])
        for: 10m
        labels: {severity: ticket}
        annotations:
          summary: "Over one event in a hundred reaches {{ $labels.instance }} after its window. abridge offsets shows the clock."

      - alert: AbridgeCheckpointOld
        expr: abridge_checkpoint_age_seconds > 2 * 3600
        for: 5m
        labels: {severity: ticket}
        annotations:
          summary: "{{ $labels.instance }} has taken no checkpoint for {{ $value | humanizeDuration }}, so a restart will be slow."

      # Four times the default cluster.ship_every.
      - alert: AbridgeShippedCheckpointOld
        expr: abridge_shipped_checkpoint_age_seconds > 20 * 60
        for: 5m
        labels: {severity: page}
        annotations:
          summary: "The state topic has lacked the state of {{ $labels.instance }} for {{ $value | humanizeDuration }}."

      - alert: AbridgeShippingFails
        expr: increase(abridge_ship_failures_total[5m]) > 0
        for: 10m
        labels: {severity: ticket}
        annotations:
          summary: "{{ $labels.instance }} cannot ship its checkpoints. Its log says why."

      - alert: AbridgeOtherWriter
        expr: abridge_other_writer > 0
        for: 10m
        labels: {severity: page}
        annotations:
          summary: "Another daemon publishes the summaries of {{ $labels.instance }}. Stop one of the two."

      - alert: AbridgeSummaryFailed
        expr: abridge_summary_failed > 0
        labels: {severity: page}
        annotations:
          summary: "The summary {{ $labels.summary }} has stopped. /v1/summaries says why."

      - alert: AbridgeSummaryShort
        expr: abridge_summary_short > 0
        for: 30m
        labels: {severity: ticket}
        annotations:
          summary: "The summary {{ $labels.summary }} gives less than its settings ask. /v1/summaries says why."

      - alert: AbridgeStoreLarge
        expr: predict_linear(abridge_store_bytes[6h], 24 * 3600) > 50e9
        for: 1h
        labels: {severity: ticket}
        annotations:
          summary: "At this rate the store of {{ $labels.instance }} passes 50 GB within a day."
