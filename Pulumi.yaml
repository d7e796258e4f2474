name: logsluice
description: Drop logs into a container; read aggregates, error extracts, a report and Parquet tables from another.
requiredPulumiVersion: ">=3.244.0"
runtime:
  name: nodejs
  options:
    typescript: false
    packagemanager: npm
main: infra/main.js

# Only the region is required: pulumi config set azure-native:location westeurope
# docs/deploy.md has examples of the rest.
config:
  resourceGroupName:
    type: string
    default: ""
    description: An existing resource group to deploy into. By default the stack creates one.
  tags:
    type: object
    default: {}
    description: Tags for every resource that takes them.

  sources:
    type: array
    items: { type: object }
    default: []
    description: Existing storage accounts to read, each with a storageAccountId and containers.
  applicationInsightsId:
    type: string
    default: ""
    description: The id of an Application Insights resource to export and read telemetry from.
  diagnosticsFrom:
    type: array
    items: { type: string }
    default: []
    description: Ids of App Service sites, Front Door profiles and Application Gateways to read access logs from.
  formatModule:
    type: string
    default: ""
    description: The path of a module that exports your own formats.
  geoDatabase:
    type: string
    default: ""
    description: The path of an .mmdb file that gives the countries of client addresses.

  readers:
    type: array
    items: { type: string }
    default: []
    description: Object ids of those who may read the results.
  uploaders:
    type: array
    items: { type: string }
    default: []
    description: Object ids of those who may drop logs.
  operators:
    type: array
    items: { type: string }
    default: []
    description: Object ids of those who may run every logsluice command, besides whoever deploys.
  allowSharedKeys:
    type: boolean
    default: false
    description: Accept account keys and SAS tokens made from them on the account that holds the data.

  alertEmail:
    type: string
    default: ""
    description: Where to send an e-mail when sources keep failing.
  alertOnFindings:
    type: boolean
    default: false
    description: Send one notice for each new finding, to alertEmail and alertWebhook.
  alertWebhook:
    type: string
    default: ""
    description: The URL of a Teams or Slack webhook to post findings to. Set it with --secret.
  logRetentionDays:
    type: integer
    default: 0
    description: Delete raw logs this many days after they were last written. 0 keeps them.
  tableRetentionDays:
    type: integer
    default: 0
    description: Delete Parquet files this many days after they were written. 0 keeps them.
  softDeleteDays:
    type: integer
    default: 3
    description: How long a deleted or overwritten blob can be restored. 0 turns that off.
  maxInstances:
    type: integer
    default: 40
    description: The most instances that each function scales out to.
  nodeVersion:
    type: integer
    default: 24
    description: The major version of Node that the functions run on.
  keepData:
    type: boolean
    default: false
    description: Leave the data's storage account and its resource group in Azure on pulumi destroy.

  trustForwardedFor:
    type: boolean
    default: false
    description: Take the client's address from X-Forwarded-For where a log has it.
  maskClientAddresses:
    type: boolean
    default: false
    description: In the tables and clients.csv, keep only the /24 of an IPv4 client address and the /48 of an IPv6 one.
  keepCookies:
    type: boolean
    default: false
    description: Let cookies reach the tables.
  scrub:
    type: boolean
    default: false
    description: Keep cookies, tokens and passwords out of every result, extracts included.
  minErrorStatus:
    type: integer
    default: 400
    description: The lowest HTTP status that is an error.
  fields:
    type: string
    default: ""
    description: The field names, separated by spaces, for W3C logs that have no Fields line.
  dateOrder:
    type: string
    default: ""
    description: How to read a date such as 03/04/26 in IIS's native format; mdy, dmy or ymd.
  logFormat:
    default: ""
    description: Your nginx log_format or Apache LogFormat, as it stands in the server's configuration, or a list of them.
  timeZone:
    type: string
    default: ""
    description: An IANA zone such as Europe/Berlin, for logs that give local time only.
  tables:
    type: boolean
    default: true
    description: Write the Parquet tables.
  identity:
    type: string
    default: "contents"
    description: What makes two blobs one log; contents or name.
