# Only `site` and `sources` are required. From `stateDir` down, the values are the defaults.
# `modewatch check -c FILE` validates a file, and `modewatch reload` applies it.
# docs/reference/configuration.md explains each key.

site: north-ridge # topics are modewatch/north-ridge/...
# location: { latitude: 59.91, longitude: 10.75 }

sources: # one entry for each stream
  - url: tcp://127.0.0.1:4712?id=1 # id is the stream's IDCODE
    name: bay-1 # optional; shown in alarms and health
  # - url: serial:///dev/serial/by-id/usb-adapter?baud=115200&id=1
  # - url: udp://127.0.0.1:4713       # listens for a spontaneous stream
# mqtt:                               # without it, alarms stay on the gateway
#   url: mqtts://broker.example:8883  # or a list, to fail over
#   encoding: json
#   protocolVersion: 5                # 3.1.1 unless given; only 5 reports a refused event
#   caFile: /etc/modewatch/ca.crt     # see docs/engineer/security.md
#   username: north-ridge
#   passwordFile: /etc/modewatch/password # or passwordEnv: NAME
#   certFile: /etc/modewatch/site.crt
#   keyFile: /etc/modewatch/site.key
#   keepaliveS: 60
#   budgetBytesPerS: 10               # none unless given; see docs/reference/delivery.md
#   backlog: { quotaMb: 8, bytesPerS: 2000, historyEveryS: 300 }
#   commands: { enabled: false, maxAgeS: 60, maxPerMinute: 30 }

# channels:                           # by default every line, voltage and frequency is analysed
#   - match: "Bay1.I1"                # a name as `modewatch probe` shows it; * stands for any text
#     name: North
#     scale: 240                      # a current transformer's ratio
#     flip: true
#     voltage: Bay1.V1
#     plant: Ridge Hydro              # this line is that plant's connection
#   - match: "Bay1.Gen"
#     source: bay-1                   # only in the stream of this name
#     use: true
#     unit: MW                        # for an analog
#   - match: "*.Spare*"
#     use: false

# modbus:                             # read-only, for the station's RTU; docs/reference/modbus.md has the map
#   listen: 127.0.0.1:1502

# iec104:                             # a controlled station; see docs/reference/iec104.md
#   listen: 127.0.0.1:2404
#   commonAddress: 1

# dnp3:                               # an outstation; see docs/reference/dnp3.md
#   listen: 127.0.0.1:20000
#   address: 10
#   masterAddress: 1

# scada:                              # the points of all three protocols; `modewatch points` lists them
#   modes:                            # each of these always has the same points
#     - { name: North-south, fromHz: 0.2, toHz: 0.35 }
#   lines: [North]                    # numbers the lines that a source may lie towards

# outputs:                            # these need no uplink; see docs/engineer/outputs.md
#   relays:
#     - gpio: { chip: gpiochip0, line: 17, activeLow: false }
#       follows: alarm                # or alert, data, health
#       invert: true                  # energised while all is well
#     - serial: { path: /dev/ttyUSB1, line: dtr }
#       name: horn
#       follows: alert
#       releaseOnAcknowledge: true
#   command:                          # gets the alarm as JSON on stdin
#     argv: [/usr/local/bin/send-sms, control-room]
#     timeoutS: 10

# http:                               # the page, its API and /metrics
#   listen: 127.0.0.1:8080
#   tokenFile: /etc/modewatch/token   # has every right; on loopback, one is made in stateDir/http-token
#   usersFile: /etc/modewatch/users.json # see docs/engineer/users.md; beyond loopback, this or tokenFile is needed
#   hosts: [gateway.example]          # the host names by which the page is reached
#   certFile: /etc/modewatch/page.crt # for HTTPS
#   keyFile: /etc/modewatch/page.key

# procedures:                         # your own instructions, shown with each alarm; up to 600 characters each
#   oscillation: Call the shift supervisor.
#   forced: Call the plant that the alarm names. # without it, the text for an oscillation is used
#   lowDamping: Reduce the transfer on the corridor.
#   data: Call the telecom desk.

stateDir: /var/lib/modewatch
logLevel: info
logFormat: json # or text

captures: # full-rate COMTRADE around each alarm and ringdown, in stateDir/captures
  enabled: true
  beforeS: 300
  afterS: 60
  quotaMb: 256
  memoryMb: 32

baseline: # the history of modes and bands, in stateDir/baseline
  enabled: true
  quotaMb: 256 # a year at the largest site; a small one needs a tenth of it

analysis:
  methods: [pencil, ffdd]
  workers: 1 # more threads shorten an update over hundreds of channels

alarms:
  oscillation: # growing and sustained oscillations
    onDelayS: 0 # added to the time that detection takes, which is shorter for a larger oscillation
    offDelayS: 30
    amplitudeThresholds: # zero to peak; a smaller oscillation raises no alarm
      powerMw: 5
      reactiveMvar: 10
      frequencyMhz: 10
      voltagePct: 1
      signal: 0
    alarmFactor: 1 # an oscillation under this many times its threshold is only an alert
    ambientFactor: 3 # an oscillation this many times the earlier amplitude alarms sooner
  lowDamping:
    alertPct: 5
    alarmPct: 3
    minProminence: 1 # the least height of the spectral peak over its background; 1 sets no limit
    onDelayS: 60
    offDelayS: 120
  lostData:
    onDelayS: 10
    offDelayS: 6
  # thresholds:                       # for some frequencies or channels; a later entry wins
  #   - { fromHz: 0.1, toHz: 0.3, alertPct: 4, alarmPct: 2 }
  #   - { channel: "*.North.P", amplitudeThresholds: { powerMw: 20 }, alarmFactor: 2 }
