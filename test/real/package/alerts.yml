# For `promtool test rules`: which machine each alert of the recipe names.
rule_files: [../../../examples/prometheus-rules.yml]
tests:
  - interval: 1m
    input_series:
      - { series: 'mountwright_check_status{instance="good"}', values: 0x400 }
      - { series: 'mountwright_check_timestamp_seconds{instance="good"}', values: 0+60x400 }
      - { series: 'mountwright_check_status{instance="loses"}', values: 1x400 }
      - { series: 'mountwright_check_status{instance="stops"}', values: 2x400 }
      - { series: 'mountwright_check_status{instance="hangs"}', values: 3x400 }
      - { series: 'mountwright_check_timestamp_seconds{instance="stale"}', values: 0x400 }
    alert_rule_test:
      - eval_time: 1m
        alertname: MachineWillNotBoot
        exp_alerts:
          - exp_labels: { instance: stops, severity: critical }
            exp_annotations: { summary: Do not reboot stops. Run `mountwright boot` there. }
      - eval_time: 6h
        alertname: MountMissingAfterReboot
        exp_alerts:
          - exp_labels: { instance: loses, severity: warning }
      - eval_time: 6h
        alertname: BootNotChecked
        exp_alerts:
          - exp_labels: { instance: hangs, severity: warning }
          - exp_labels: { instance: stale, severity: warning }
