groups:
  - name: mountwright
    rules:
      - alert: MachineWillNotBoot
        expr: mountwright_check_status == 2
        labels: { severity: critical }
        annotations:
          summary: 'Do not reboot {{ $labels.instance }}. Run `mountwright boot` there.'
      - alert: MountMissingAfterReboot
        expr: mountwright_check_status == 1
        for: 2h
        labels: { severity: warning }
      - alert: BootNotChecked
        expr: mountwright_check_status == 3 or time() - mountwright_check_timestamp_seconds > 3 * 3600
        for: 2h
        labels: { severity: warning }
