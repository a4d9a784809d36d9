AWSTemplateFormatVersion: "2010-09-09"
Transform: AWS::Serverless-2016-10-31
Description: Foyer, single sign-on for B2B software

# docs/guides/production-on-aws.md explains the parameters. An empty one leaves Foyer's default in force.
Parameters:
  DomainName:
    Type: String
    Default: ""
    AllowedPattern: "([a-z0-9-]+(\\.[a-z0-9-]+)+)?"
    Description: Foyer's host, such as auth.example.com. Without one, Foyer answers on API Gateway's URL.
  TenantZone:
    Type: String
    Default: ""
    AllowedPattern: "([a-z0-9-]+(\\.[a-z0-9-]+)+)?"
    Description: Gives each tenant the host <tenant>.<zone>. Needs DomainName.
  CertificateArn:
    Type: String
    Default: ""
    Description: An ACM certificate in this Region for DomainName, and for *.TenantZone if that is set.
  HostedZoneId:
    Type: String
    Default: ""
    Description: The Route 53 zone in which to point those names at Foyer.
  Issuer:
    Type: String
    Default: ""
    AllowedPattern: "(https://[a-z0-9.-]+)?"
    Description: Foyer's public URL, only if a proxy of your own stands in front of it.
  MailFrom:
    Type: String
    Default: ""
    AllowedPattern: "([^@\\s<>]+@[^@\\s<>]+)?"
    Description: The address that mail is sent from. Verify it, or its domain, in SES.
  AlarmEmail:
    Type: String
    Default: ""
    AllowedPattern: "([^@\\s<>]+@[^@\\s<>]+)?"
    Description: Who is told of an alarm.
  SubnetIds:
    Type: String
    Default: ""
    AllowedPattern: "(subnet-[0-9a-f]+(,subnet-[0-9a-f]+)*)?"
    Description: Private subnets with a NAT route, for the functions that reach an LDAP server.
  SecurityGroupIds:
    Type: String
    Default: ""
    AllowedPattern: "(sg-[0-9a-f]+(,sg-[0-9a-f]+)*)?"
    Description: Their security groups.
  AllowedUpstreams:
    Type: String
    Default: ""
    Description: Private address ranges that tenants' connections may reach, such as 10.1.0.0/16.
  ThrottleRate:
    Type: Number
    Default: 200
    MinValue: 1
    Description: Requests a second that API Gateway lets through to each route.
  ThrottleBurst:
    Type: Number
    Default: 400
    MinValue: 1
  LogRetentionDays:
    Type: Number
    Default: 30
    AllowedValues: [1, 3, 5, 7, 14, 30, 60, 90, 120, 150, 180, 365, 400, 545, 731, 1096, 1827, 3653]
  LogLevel:
    Type: String
    Default: info
    AllowedValues: [debug, info, warn, error]
  Architecture:
    Type: String
    Default: arm64
    AllowedValues: [arm64, x86_64]
  ExistingTableName:
    Type: String
    Default: ""
    Description: A table to use in place of the stack's own, such as a restored one.
  ExistingTableStreamArn:
    Type: String
    Default: ""
    Description: That table's NEW_IMAGE stream.
  ExistingSealKeyArn:
    Type: String
    Default: ""
    Description: The key that sealed that table's secrets, if another stack made it.
  MaxMemory:
    Type: String
    Default: "1769"
    AllowedValues: ["512", "1769"]
    Description: The most memory that a function gets, in MB. Some new accounts allow only 512.
  OutboxConcurrency:
    Type: Number
    Default: 20
    MinValue: 2
    MaxValue: 1000
    Description: How many instances may deliver mail and webhooks at once. Keep it to a fifth of the account's concurrency.
  MailConfigurationSet:
    Type: String
    Default: ""
    AllowedPattern: "[A-Za-z0-9_-]{0,64}"
    Description: An SES configuration set of your own, in place of the stack's, which suppresses addresses that bounce or complain.
  Edge:
    Type: String
    Default: "off"
    AllowedValues: ["off", open, "on"]
    Description: Puts CloudFront and WAF in front. With on, the origin refuses everyone else; open is the step between, for a live stack.
  EdgeCertificateArn:
    Type: String
    Default: ""
    AllowedPattern: "(arn:aws:acm:us-east-1:[0-9]{12}:certificate/.+)?"
    Description: CloudFront's certificate, in us-east-1. A stack in that Region can leave it to CertificateArn.
  EdgeWebAclArn:
    Type: String
    Default: ""
    AllowedPattern: "(arn:aws:wafv2:us-east-1:[0-9]{12}:global/webacl/.+)?"
    Description: CloudFront's web ACL. make deploy makes one from infra/edge/firewall.yaml, and sets this.
  EdgeChallenge:
    Type: String
    Default: "false"
    AllowedValues: ["true", "false"]
    Description: Has that web ACL challenge a browser on the pages that send mail to a stranger.
  EdgeSecretVersion:
    Type: Number
    Default: 1
    Description: Raise it, while Edge is open, to replace the secret that CloudFront shows the origin.
  Canary:
    Type: String
    Default: "false"
    AllowedValues: ["true", "false"]
    Description: Sends a tenth of the requests to a new release first, and rolls back if they fail.
  CanaryType:
    Type: String
    Default: Canary10Percent10Minutes
    AllowedValues: [Canary10Percent5Minutes, Canary10Percent10Minutes, Canary10Percent15Minutes, Canary10Percent30Minutes]
  Dashboard:
    Type: String
    Default: "false"
    AllowedValues: ["true", "false"]
    Description: Makes a CloudWatch dashboard, which can cost $3 a month.
  Tracing:
    Type: String
    Default: "false"
    AllowedValues: ["true", "false"]
    Description: Has Lambda send a sample of invocations to X-Ray.
  DeletionProtection:
    Type: String
    Default: "true"
    AllowedValues: ["true", "false"]
    Description: Makes DynamoDB refuse to delete the table.
  BackupDays:
    Type: Number
    Default: 0
    MinValue: 0
    MaxValue: 36500
    Description: How long AWS Backup keeps a daily copy of the table. With 0 there is only point-in-time recovery.
  PermissionsBoundaryArn:
    Type: String
    Default: ""
    AllowedPattern: "(arn:[a-z-]+:iam::([0-9]{12}|aws):policy/.+)?"
    Description: An IAM policy to set as the boundary of every role.
  AccountServiceUrl: {Type: String, Default: "", Description: VINC_API_URL}
  AccountServiceKey: {Type: String, Default: "", Description: VINC_INTERNAL_API_KEY, NoEcho: true}
  AccessTokenSeconds: {Type: String, Default: "", AllowedPattern: "[ +0-9]*", Description: SSO_ACCESS_TOKEN_EXPIRY}
  RefreshTokenSeconds: {Type: String, Default: "", AllowedPattern: "[ +0-9]*", Description: SSO_REFRESH_TOKEN_EXPIRY}
  AuthCodeSeconds: {Type: String, Default: "", AllowedPattern: "[ +0-9]*", Description: SSO_AUTH_CODE_EXPIRY}
  MaxFailedAttempts: {Type: String, Default: "", AllowedPattern: "[ +0-9]*", Description: SSO_MAX_FAILED_ATTEMPTS}
  LockoutSeconds: {Type: String, Default: "", AllowedPattern: "[ +0-9]*", Description: SSO_LOCKOUT_DURATION}
  IpLimitPerMinute: {Type: String, Default: "", AllowedPattern: "[ +0-9]*", Description: FOYER_IP_LIMIT_PER_MINUTE}
  IpLimitPerHour: {Type: String, Default: "", AllowedPattern: "[ +0-9]*", Description: FOYER_IP_LIMIT_PER_HOUR}
  KeyRotationDays: {Type: String, Default: "", AllowedPattern: "[ +0-9]*", Description: FOYER_KEY_ROTATION_DAYS}
  DefaultClients: {Type: String, Default: "", Description: FOYER_DEFAULT_CLIENTS}
  TrustedProxies: {Type: String, Default: "", Description: FOYER_TRUSTED_PROXIES}
  CountryHeader: {Type: String, Default: "", Description: FOYER_COUNTRY_HEADER}
  CityHeader: {Type: String, Default: "", Description: FOYER_CITY_HEADER}

Rules:
  Domain:
    RuleCondition: !Not [!Equals [!Ref DomainName, ""]]
    Assertions:
      - {Assert: !Not [!Equals [!Ref CertificateArn, ""]], AssertDescription: DomainName needs CertificateArn}
  Zone:
    RuleCondition: !Not [!Equals [!Ref TenantZone, ""]]
    Assertions:
      - {Assert: !Not [!Equals [!Ref DomainName, ""]], AssertDescription: TenantZone needs DomainName}
  Vpc:
    RuleCondition: !Not [!Equals [!Ref SubnetIds, ""]]
    Assertions:
      - {Assert: !Not [!Equals [!Ref SecurityGroupIds, ""]], AssertDescription: SubnetIds needs SecurityGroupIds}
  ExistingTable:
    RuleCondition: !Not [!Equals [!Ref ExistingTableName, ""]]
    Assertions:
      - {Assert: !Not [!Equals [!Ref ExistingTableStreamArn, ""]], AssertDescription: ExistingTableName needs ExistingTableStreamArn}
  EdgeNeeds:
    RuleCondition: !Not [!Equals [!Ref Edge, "off"]]
    Assertions:
      - {Assert: !Not [!Equals [!Ref DomainName, ""]], AssertDescription: Edge needs DomainName}
      - {Assert: !Not [!Equals [!Ref EdgeWebAclArn, ""]], AssertDescription: "Edge needs EdgeWebAclArn, which make deploy sets"}
      - {Assert: !Equals [!Ref Issuer, ""], AssertDescription: "Edge takes the place of a proxy of your own: leave Issuer empty"}
      - {Assert: !Equals [!Ref TrustedProxies, ""], AssertDescription: "Edge takes the place of a proxy of your own: leave TrustedProxies empty"}
  Challenge:
    RuleCondition: !Equals [!Ref EdgeChallenge, "true"]
    Assertions:
      - {Assert: !Not [!Equals [!Ref Edge, "off"]], AssertDescription: EdgeChallenge needs Edge}

Conditions:
  HasDomain: !And [!Not [!Equals [!Ref DomainName, ""]], !Not [!Equals [!Ref CertificateArn, ""]]]
  HasZone: !And [!Condition HasDomain, !Not [!Equals [!Ref TenantZone, ""]]]
  HasDomainRecord: !And [!Condition HasDomain, !Not [!Equals [!Ref HostedZoneId, ""]]]
  HasZoneRecord: !And [!Condition HasZone, !Condition HasDomainRecord]
  HasIssuer: !Not [!Equals [!Ref Issuer, ""]]
  HasAccountServiceKey: !Not [!Equals [!Ref AccountServiceKey, ""]]
  HasMail: !Not [!Equals [!Ref MailFrom, ""]]
  HasAlarmEmail: !Not [!Equals [!Ref AlarmEmail, ""]]
  HasVpc: !And [!Not [!Equals [!Ref SubnetIds, ""]], !Not [!Equals [!Ref SecurityGroupIds, ""]]]
  OwnTable: !Or [!Equals [!Ref ExistingTableName, ""], !Equals [!Ref ExistingTableStreamArn, ""]]
  OwnSealKey: !Equals [!Ref ExistingSealKeyArn, ""]
  SmallMemory: !Equals [!Ref MaxMemory, "512"]
  OwnMailSet: !And [!Condition HasMail, !Equals [!Ref MailConfigurationSet, ""]]
  HasEdge: !Not [!Equals [!Ref Edge, "off"]]
  HasEdgeCertificate: !Not [!Equals [!Ref EdgeCertificateArn, ""]]
  HasCanary: !Equals [!Ref Canary, "true"]
  HasDashboard: !Equals [!Ref Dashboard, "true"]
  HasTracing: !Equals [!Ref Tracing, "true"]
  HasBackup: !Not [!Equals [!Ref BackupDays, 0]]
  HasBoundary: !Not [!Equals [!Ref PermissionsBoundaryArn, ""]]

Globals:
  Function:
    Runtime: provided.al2023
    Handler: bootstrap
    Architectures: [!Ref Architecture]
    MemorySize: !If [SmallMemory, 512, 1024] # For CPU, which Lambda gives in proportion. docs/reference/performance.md has the reasons.
    Timeout: 29
    LoggingConfig: {LogGroup: !Ref Logs}
    Tracing: !If [HasTracing, Active, PassThrough]
    DeploymentPreference:
      Enabled: !Ref Canary
      Type: !Ref CanaryType
      Role: !If [HasCanary, !GetAtt CanaryRole.Arn, !Ref AWS::NoValue]
      Alarms: !If [HasCanary, [!Ref CanaryFaults, !Ref CanaryCrashes], !Ref AWS::NoValue]
    Environment:
      Variables:
        FOYER_TABLE: !If [OwnTable, !Ref Table, !Ref ExistingTableName]
        FOYER_SEAL_KEY: !If [OwnSealKey, !GetAtt SealKey.Arn, !Ref ExistingSealKeyArn]
        FOYER_DEPLOYMENT: !Ref AWS::StackName
        # A function behind the API cannot refer to the API, which refers to it. With no
        # issuer, it puts the API's id before FOYER_API_DOMAIN. The jobs are told the id.
        FOYER_ISSUER: !If [HasIssuer, !Ref Issuer, !If [HasDomain, !Sub "https://${DomainName}", ""]]
        FOYER_API_DOMAIN: !Sub execute-api.${AWS::Region}.${AWS::URLSuffix}
        FOYER_ZONE: !Ref TenantZone
        FOYER_LOG_LEVEL: !Ref LogLevel
        FOYER_ALLOWED_UPSTREAMS: !Ref AllowedUpstreams
        FOYER_TRUSTED_PROXIES: !Ref TrustedProxies
        FOYER_COUNTRY_HEADER: !Ref CountryHeader
        FOYER_CITY_HEADER: !Ref CityHeader
        FOYER_MAIL_FROM: !Ref MailFrom # Only the outbox sends. The others must know whether it can.
        FOYER_DEFAULT_CLIENTS: !Ref DefaultClients
        FOYER_KEY_ROTATION_DAYS: !Ref KeyRotationDays
        FOYER_IP_LIMIT_PER_MINUTE: !Ref IpLimitPerMinute
        FOYER_IP_LIMIT_PER_HOUR: !Ref IpLimitPerHour
        SSO_ACCESS_TOKEN_EXPIRY: !Ref AccessTokenSeconds
        SSO_REFRESH_TOKEN_EXPIRY: !Ref RefreshTokenSeconds
        SSO_AUTH_CODE_EXPIRY: !Ref AuthCodeSeconds
        SSO_MAX_FAILED_ATTEMPTS: !Ref MaxFailedAttempts
        SSO_LOCKOUT_DURATION: !Ref LockoutSeconds
        VINC_API_URL: !Ref AccountServiceUrl
        # Only auth and admin call the service, and have the key. The others check that there is one.
        VINC_INTERNAL_API_KEY: !If [HasAccountServiceKey, withheld, ""]
        # Declared so that sam local --env-vars can point them at emulators.
        AWS_ENDPOINT_URL_DYNAMODB: ""
        AWS_ENDPOINT_URL_KMS: ""
        AWS_ENDPOINT_URL_SQS: ""
        AWS_ENDPOINT_URL_SESV2: ""

Resources:
  # Data

  Table:
    Type: AWS::DynamoDB::Table
    Condition: OwnTable
    DeletionPolicy: Retain # Even when a first deployment fails: its rollback could not delete a protected table.
    UpdateReplacePolicy: Retain
    Properties:
      DeletionProtectionEnabled: !Ref DeletionProtection
      BillingMode: PAY_PER_REQUEST
      AttributeDefinitions:
        - {AttributeName: pk, AttributeType: S}
        - {AttributeName: sk, AttributeType: S}
      KeySchema:
        - {AttributeName: pk, KeyType: HASH}
        - {AttributeName: sk, KeyType: RANGE}
      StreamSpecification: {StreamViewType: NEW_IMAGE}
      TimeToLiveSpecification: {AttributeName: ttl, Enabled: true}
      PointInTimeRecoverySpecification: {PointInTimeRecoveryEnabled: true}

  SealKey:
    Type: AWS::KMS::Key
    Condition: OwnSealKey
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      Description: !Sub Seals the secrets in the table of ${AWS::StackName}
      EnableKeyRotation: true
      RotationPeriodInDays: 730

  Jobs:
    Type: AWS::SQS::Queue
    Properties:
      VisibilityTimeout: 360
      MessageRetentionPeriod: 1209600
      SqsManagedSseEnabled: true
      RedrivePolicy: {deadLetterTargetArn: !GetAtt DeadLetters.Arn, maxReceiveCount: 5}

  DeadLetters:
    Type: AWS::SQS::Queue
    Properties:
      MessageRetentionPeriod: 1209600
      SqsManagedSseEnabled: true

  Logs:
    Type: AWS::Logs::LogGroup
    DeletionPolicy: Retain
    UpdateReplacePolicy: Retain
    Properties: {RetentionInDays: !Ref LogRetentionDays}

  AccessLogs:
    Type: AWS::Logs::LogGroup
    DeletionPolicy: Retain
    UpdateReplacePolicy: Retain
    Properties:
      # Under another prefix, the stage fails in an account whose log delivery policy is full.
      # The stack's id is in the name, because the group outlives the stack and its name may be used again.
      LogGroupName: !Join ["/", [/aws/vendedlogs, !Ref AWS::StackName, api, !Select [2, !Split ["/", !Ref AWS::StackId]]]]
      RetentionInDays: !Ref LogRetentionDays

  BackupVault:
    Type: AWS::Backup::BackupVault
    Condition: HasBackup
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      BackupVaultName: !Join ["-", [foyer, !Select [2, !Split ["/", !Ref AWS::StackId]]]]

  BackupPlan:
    Type: AWS::Backup::BackupPlan
    Condition: HasBackup
    Properties:
      BackupPlan:
        BackupPlanName: !Ref BackupVault
        BackupPlanRule:
          - RuleName: daily
            TargetBackupVault: !Ref BackupVault
            ScheduleExpression: cron(0 3 * * ? *)
            Lifecycle: {DeleteAfterDays: !Ref BackupDays}

  BackupSelection:
    Type: AWS::Backup::BackupSelection
    Condition: HasBackup
    Properties:
      BackupPlanId: !Ref BackupPlan
      BackupSelection:
        SelectionName: table
        IamRoleArn: !GetAtt BackupRole.Arn
        Resources:
          - !If [OwnTable, !GetAtt Table.Arn, !Sub "arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTableName}"]

  BackupRole:
    Type: AWS::IAM::Role
    Condition: HasBackup
    Properties:
      PermissionsBoundary: !If [HasBoundary, !Ref PermissionsBoundaryArn, !Ref AWS::NoValue]
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Action: sts:AssumeRole, Principal: {Service: backup.amazonaws.com}}]
      ManagedPolicyArns: [!Sub "arn:${AWS::Partition}:iam::aws:policy/service-role/AWSBackupServiceRolePolicyForBackup"]

  # SES stops sending to an address that has bounced or complained, so that it counts against the account only once.
  MailSet:
    Type: AWS::SES::ConfigurationSet
    Condition: OwnMailSet
    Properties:
      SuppressionOptions: {SuppressedReasons: [BOUNCE, COMPLAINT]}

  # The API

  Api:
    Type: AWS::Serverless::HttpApi
    Properties:
      # No FailOnWarnings: SAM's own path parameters have no schema. infra/tools/samtemplate checks the routes.
      DefaultRouteSettings: {ThrottlingRateLimit: !Ref ThrottleRate, ThrottlingBurstLimit: !Ref ThrottleBurst}
      AccessLogSettings:
        DestinationArn: !GetAtt AccessLogs.Arn
        # The route, never the path or the query: those carry secrets.
        Format: >-
          {"time":"$context.requestTime","requestId":"$context.requestId","ip":"$context.identity.sourceIp",
          "method":"$context.httpMethod","route":"$context.routeKey","status":"$context.status",
          "ms":"$context.responseLatency","error":"$context.integrationErrorMessage"}

  Domain:
    Type: AWS::ApiGatewayV2::DomainName
    Condition: HasDomain
    Properties:
      DomainName: !Ref DomainName
      DomainNameConfigurations: [{CertificateArn: !Ref CertificateArn, EndpointType: REGIONAL, SecurityPolicy: TLS_1_2}]

  DomainMapping:
    Type: AWS::ApiGatewayV2::ApiMapping
    Condition: HasDomain
    Properties: {ApiId: !Ref Api, Stage: !Ref Api.Stage, DomainName: !Ref Domain}

  DomainRecord:
    Type: AWS::Route53::RecordSet
    Condition: HasDomainRecord
    Properties:
      HostedZoneId: !Ref HostedZoneId
      Name: !Ref DomainName
      Type: A
      AliasTarget:
        DNSName: !If [HasEdge, !GetAtt Distribution.DomainName, !GetAtt Domain.RegionalDomainName]
        HostedZoneId: !If [HasEdge, Z2FDTNDATAQYW2, !GetAtt Domain.RegionalHostedZoneId] # CloudFront's zone is the same for everyone.

  Zone:
    Type: AWS::ApiGatewayV2::DomainName
    Condition: HasZone
    DependsOn: Domain # API Gateway makes one domain name every 30 seconds, and throttles a second.
    Properties:
      DomainName: !Sub "*.${TenantZone}"
      DomainNameConfigurations: [{CertificateArn: !Ref CertificateArn, EndpointType: REGIONAL, SecurityPolicy: TLS_1_2}]

  ZoneMapping:
    Type: AWS::ApiGatewayV2::ApiMapping
    Condition: HasZone
    Properties: {ApiId: !Ref Api, Stage: !Ref Api.Stage, DomainName: !Ref Zone}

  ZoneRecord:
    Type: AWS::Route53::RecordSet
    Condition: HasZoneRecord
    Properties:
      HostedZoneId: !Ref HostedZoneId
      Name: !Sub "*.${TenantZone}"
      Type: A
      AliasTarget:
        DNSName: !If [HasEdge, !GetAtt Distribution.DomainName, !GetAtt Zone.RegionalDomainName]
        HostedZoneId: !If [HasEdge, Z2FDTNDATAQYW2, !GetAtt Zone.RegionalHostedZoneId]

  # The edge

  # Makes the secret by which the origin knows CloudFront. The functions are given only its digest.
  EdgeSecret:
    Type: AWS::CloudFormation::CustomResource
    Condition: HasEdge
    Properties:
      ServiceToken: !GetAtt CheckFunction.Arn
      ServiceTimeout: 120
      Version: !Ref EdgeSecretVersion

  # Overwrites whatever the caller has put in these headers.
  EdgeViewer:
    Type: AWS::CloudFront::Function
    Condition: HasEdge
    Properties:
      Name: !Join ["-", [foyer, !Select [2, !Split ["/", !Ref AWS::StackId]]]]
      AutoPublish: true
      FunctionConfig: {Comment: Tells Foyer who called and at which host, Runtime: cloudfront-js-2.0}
      FunctionCode: |
        function handler(event) {
          const headers = event.request.headers;
          headers["x-foyer-viewer"] = { value: event.viewer.ip };
          headers["x-foyer-host"] = { value: headers.host.value };
          return event.request;
        }

  Distribution:
    Type: AWS::CloudFront::Distribution
    Condition: HasEdge
    Metadata: {cfn-lint: {config: {ignore_checks: [W1030]}}} # CertificateArn is empty by default, but the rules require it here.
    Properties:
      DistributionConfig:
        Enabled: true
        Comment: !Ref AWS::StackName
        HttpVersion: http2and3
        IPV6Enabled: false # Allow-lists that name IPv4 addresses go on working.
        WebACLId: !Ref EdgeWebAclArn
        Aliases: [!Ref DomainName, !If [HasZone, !Sub "*.${TenantZone}", !Ref AWS::NoValue]]
        ViewerCertificate:
          AcmCertificateArn: !If [HasEdgeCertificate, !Ref EdgeCertificateArn, !Ref CertificateArn]
          SslSupportMethod: sni-only
          MinimumProtocolVersion: TLSv1.2_2021
        Origins:
          - Id: api
            DomainName: !Sub ${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}
            CustomOriginConfig: {OriginProtocolPolicy: https-only, OriginSSLProtocols: [TLSv1.2], OriginReadTimeout: 35}
            OriginCustomHeaders: [{HeaderName: X-Foyer-Edge, HeaderValue: !GetAtt EdgeSecret.Secret}]
        DefaultCacheBehavior:
          TargetOriginId: api
          ViewerProtocolPolicy: redirect-to-https
          AllowedMethods: [GET, HEAD, OPTIONS, PUT, PATCH, POST, DELETE]
          CachePolicyId: 4135ea2d-6df8-44a3-9df3-4b5a84be39ad # CachingDisabled
          OriginRequestPolicyId: b689b0a8-53d0-40ab-baf2-68738e2966ac # AllViewerExceptHostHeader, which adds the viewer's location
          FunctionAssociations: [{EventType: viewer-request, FunctionARN: !GetAtt EdgeViewer.FunctionMetadata.FunctionARN}]
        # CloudFront would otherwise give one caller's error to everyone for ten seconds.
        CustomErrorResponses:
          - {ErrorCode: 400, ErrorCachingMinTTL: 0}
          - {ErrorCode: 403, ErrorCachingMinTTL: 0}
          - {ErrorCode: 404, ErrorCachingMinTTL: 0}
          - {ErrorCode: 405, ErrorCachingMinTTL: 0}
          - {ErrorCode: 414, ErrorCachingMinTTL: 0}
          - {ErrorCode: 500, ErrorCachingMinTTL: 0}
          - {ErrorCode: 501, ErrorCachingMinTTL: 0}
          - {ErrorCode: 502, ErrorCachingMinTTL: 0}
          - {ErrorCode: 503, ErrorCachingMinTTL: 0}
          - {ErrorCode: 504, ErrorCachingMinTTL: 0}

  # What a function may be allowed. None may scan the table.

  ReadTable:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: [dynamodb:GetItem, dynamodb:BatchGetItem, dynamodb:Query]
            Resource: !If [OwnTable, !GetAtt Table.Arn, !Sub "arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTableName}"]

  WriteTable:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: [dynamodb:PutItem, dynamodb:UpdateItem, dynamodb:DeleteItem, dynamodb:ConditionCheckItem]
            Resource: !If [OwnTable, !GetAtt Table.Arn, !Sub "arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTableName}"]

  # An operator's key works only while it is in this list, so only admin can make one.
  SpareOperatorKeys:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Deny
            Action: [dynamodb:PutItem, dynamodb:UpdateItem, dynamodb:DeleteItem]
            Resource: "*"
            Condition:
              ForAnyValue:StringLike:
                dynamodb:LeadingKeys: ["t/_admin/api-key-list"]

  # For the functions that make no key of any kind. They may still revoke one.
  SpareApiKeys:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Deny
            Action: [dynamodb:PutItem, dynamodb:UpdateItem]
            Resource: "*"
            Condition:
              ForAnyValue:StringLike:
                dynamodb:LeadingKeys: ["g/api-key/*"]

  # For the functions that never sign an administrator in or out.
  SpareAdministrators:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Deny
            Action: [dynamodb:PutItem, dynamodb:UpdateItem, dynamodb:DeleteItem]
            Resource: "*"
            Condition:
              ForAnyValue:StringLike:
                dynamodb:LeadingKeys: ["t/_admin/user", "t/_admin/user/*", "t/_admin/email", "t/_admin/identity/*", "t/_admin/session", "t/_admin/session/*"]

  # For the functions that cannot sign, so that they cannot publish a key of their own instead.
  SpareSigningKeys:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Deny
            Action: [dynamodb:PutItem, dynamodb:UpdateItem, dynamodb:DeleteItem]
            Resource: "*"
            Condition:
              ForAnyValue:StringLike:
                dynamodb:LeadingKeys: ["g/keyring"]

  # A ticket is as good as a login, a client gets tokens, and a tenant says which doors are open.
  SpareTickets:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Deny
            Action: [dynamodb:PutItem, dynamodb:UpdateItem, dynamodb:DeleteItem]
            Resource: "*"
            Condition:
              ForAnyValue:StringLike:
                dynamodb:LeadingKeys: ["g/ticket-*", "g/client/*", "g/tenant"]

  Sign:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: kms:Sign
            Resource: !Sub arn:${AWS::Partition}:kms:${AWS::Region}:${AWS::AccountId}:key/*
            Condition:
              StringEquals:
                aws:ResourceTag/foyer:deployment: !Ref AWS::StackName
                kms:SigningAlgorithm: [RSASSA_PKCS1_V1_5_SHA_256, RSASSA_PSS_SHA_256, ECDSA_SHA_256]

  Seal:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: kms:GenerateDataKey
            Resource: !If [OwnSealKey, !GetAtt SealKey.Arn, !Ref ExistingSealKeyArn]

  Unseal:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: kms:Decrypt
            Resource: !If [OwnSealKey, !GetAtt SealKey.Arn, !Ref ExistingSealKeyArn]

  WriteLogs:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: [logs:CreateLogStream, logs:PutLogEvents]
            Resource: !GetAtt Logs.Arn
          - !If [HasTracing, {Effect: Allow, Action: [xray:PutTraceSegments, xray:PutTelemetryRecords], Resource: "*"}, !Ref AWS::NoValue]

  ReadStream:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: [dynamodb:DescribeStream, dynamodb:GetShardIterator, dynamodb:GetRecords]
            Resource: !If [OwnTable, !GetAtt Table.StreamArn, !Ref ExistingTableStreamArn]
          - Effect: Allow
            Action: dynamodb:ListStreams
            Resource: "*"

  # The check of the settings. Every other function refers to Settings, and so waits for it.

  CheckFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: go1.x}
    Properties:
      CodeUri: functions/check/lambda
      MemorySize: 128
      DeploymentPreference: {Enabled: false}
      Role: !GetAtt CheckRole.Arn

  CheckRole:
    Type: AWS::IAM::Role
    Properties:
      PermissionsBoundary: !If [HasBoundary, !Ref PermissionsBoundaryArn, !Ref AWS::NoValue]
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Action: sts:AssumeRole, Principal: {Service: lambda.amazonaws.com}}]
      ManagedPolicyArns: [!Ref WriteLogs]

  # Its Revision changes with these values. Without it SAM would publish no new version for a
  # changed parameter, and the aliases would keep the old setting. So list each that reaches a function.
  Settings:
    Type: AWS::CloudFormation::CustomResource
    Properties:
      ServiceToken: !GetAtt CheckFunction.Arn
      ServiceTimeout: 120
      EdgeDigest: !If [HasEdge, !GetAtt EdgeSecret.Digest, ""]
      Values: !Sub >-
        ${DomainName},${TenantZone},${Issuer},${MailFrom},${SubnetIds},${SecurityGroupIds},${AllowedUpstreams},${LogLevel},
        ${Architecture},${ExistingTableName},${ExistingTableStreamArn},${ExistingSealKeyArn},${MaxMemory},${Edge},${Tracing},
        ${AccountServiceUrl},${AccountServiceKey},${AccessTokenSeconds},${RefreshTokenSeconds},${AuthCodeSeconds},
        ${MaxFailedAttempts},${LockoutSeconds},${IpLimitPerMinute},${IpLimitPerHour},${KeyRotationDays},${DefaultClients},
        ${TrustedProxies},${CountryHeader},${CityHeader}

  # The functions behind the API. `go test ./infra/tools/samtemplate -update` writes their Events.
  # Every role is spelled out, since SAM's would reach each log group, stream and queue in the account.

  DiscoveryFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: go1.x}
    Properties:
      CodeUri: functions/discovery/lambda
      Description: !GetAtt Settings.Revision
      VersionDescription: !GetAtt Settings.Revision
      AutoPublishAlias: live
      AutoPublishAliasAllProperties: true
      Environment:
        Variables:
          FOYER_EDGE: !Ref Edge
          FOYER_EDGE_DIGEST: !If [HasEdge, !GetAtt EdgeSecret.Digest, ""]
      MemorySize: 512
      Role: !GetAtt DiscoveryRole.Arn
      Events:
        AnyWellKnownJwksJson: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/.well-known/jwks.json"}}
        AnyWellKnownOauthAuthorizationServer: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/.well-known/oauth-authorization-server"}}
        AnyWellKnownOpenidConfiguration: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/.well-known/openid-configuration"}}
        AnyApiWellKnownPortalSsoSlugJwksJson: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/api/.well-known/portal-sso/{slug}/jwks.json"}}
        AnyHealth: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/health"}}
        AnyReady: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/ready"}}

  DiscoveryRole:
    Type: AWS::IAM::Role
    Properties:
      PermissionsBoundary: !If [HasBoundary, !Ref PermissionsBoundaryArn, !Ref AWS::NoValue]
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Action: sts:AssumeRole, Principal: {Service: lambda.amazonaws.com}}]
      ManagedPolicyArns: [!Ref WriteLogs, !Ref ReadTable]

  PartnerFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: go1.x}
    Properties:
      CodeUri: functions/partner/lambda
      Description: !GetAtt Settings.Revision
      VersionDescription: !GetAtt Settings.Revision
      AutoPublishAlias: live
      AutoPublishAliasAllProperties: true
      Environment:
        Variables:
          FOYER_EDGE: !Ref Edge
          FOYER_EDGE_DIGEST: !If [HasEdge, !GetAtt EdgeSecret.Digest, ""]
      Role: !GetAtt PartnerRole.Arn
      Events:
        AnyApiAuthSsoHandoffRedeem: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/api/auth/sso/handoff/redeem"}}
        AnyApiV1PortalSsoHandoffMint: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/api/v1/portal-sso/handoff/mint"}}
        AnyApiV1PortalSsoProvision: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/api/v1/portal-sso/provision"}}
        AnyApiV1PortalSsoSessionsRevoke: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/api/v1/portal-sso/sessions/revoke"}}

  PartnerRole:
    Type: AWS::IAM::Role
    Properties:
      PermissionsBoundary: !If [HasBoundary, !Ref PermissionsBoundaryArn, !Ref AWS::NoValue]
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Action: sts:AssumeRole, Principal: {Service: lambda.amazonaws.com}}]
      ManagedPolicyArns:
        - !Ref WriteLogs
        - !Ref ReadTable
        - !Ref WriteTable
        - !Ref Sign
        - !Ref Unseal # Unseal is for the login hook's secret.
        - !Ref SpareOperatorKeys
        - !Ref SpareApiKeys
        - !Ref SpareAdministrators

  OAuthFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: go1.x}
    Properties:
      CodeUri: functions/oauth/lambda
      MemorySize: 512 # It mostly waits for the table and KMS, and waiting is billed by size.
      Description: !GetAtt Settings.Revision
      VersionDescription: !GetAtt Settings.Revision
      AutoPublishAlias: live
      AutoPublishAliasAllProperties: true
      Environment:
        Variables:
          FOYER_EDGE: !Ref Edge
          FOYER_EDGE_DIGEST: !If [HasEdge, !GetAtt EdgeSecret.Digest, ""]
      Role: !GetAtt OAuthRole.Arn
      Events:
        AnyAuthorize: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/authorize"}}
        AnyDevice: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/device"}}
        AnyDeviceAnswer: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/device/answer"}}
        AnyDeviceAuthorization: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/device_authorization"}}
        AnyIntrospect: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/introspect"}}
        AnyLogout: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/logout"}}
        AnyOauthConsent: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/oauth/consent"}}
        AnyOauthOrganization: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/oauth/organization"}}
        AnyOauthSignOut: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/oauth/sign-out"}}
        AnyPar: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/par"}}
        AnyRegister: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/register"}}
        AnyRevoke: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/revoke"}}
        AnyToken: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/token"}}
        AnyUserinfo: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/userinfo"}}

  OAuthRole:
    Type: AWS::IAM::Role
    Properties:
      PermissionsBoundary: !If [HasBoundary, !Ref PermissionsBoundaryArn, !Ref AWS::NoValue]
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Action: sts:AssumeRole, Principal: {Service: lambda.amazonaws.com}}]
      ManagedPolicyArns:
        - !Ref WriteLogs
        - !Ref ReadTable
        - !Ref WriteTable
        - !Ref Sign
        - !Ref Seal # An ID-JAG can be a person's first single sign-on, which may mail them.
        - !Ref Unseal # Unseal is for the login hook's secret.
        - !Ref SpareOperatorKeys
        - !Ref SpareApiKeys
        - !Ref SpareAdministrators

  AuthFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: go1.x}
    Properties:
      CodeUri: functions/auth/lambda
      Description: !GetAtt Settings.Revision
      VersionDescription: !GetAtt Settings.Revision
      AutoPublishAlias: live
      AutoPublishAliasAllProperties: true
      Environment:
        Variables:
          FOYER_EDGE: !Ref Edge
          FOYER_EDGE_DIGEST: !If [HasEdge, !GetAtt EdgeSecret.Digest, ""]
          VINC_INTERNAL_API_KEY: !Ref AccountServiceKey
      MemorySize: !If [SmallMemory, 512, 1769] # One whole core, for the password hash.
      Role: !GetAtt AuthRole.Arn
      Events:
        Any: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/"}}
        AnyAccount: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/account"}}
        AnyAccountProxy: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/account/{proxy+}"}}
        AnyApiAuthChangePassword: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/api/auth/change-password"}}
        AnyApiAuthLogin: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/api/auth/login"}}
        AnyApiAuthLogout: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/api/auth/logout"}}
        AnyApiAuthRefresh: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/api/auth/refresh"}}
        AnyApiAuthResetPassword: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/api/auth/reset-password"}}
        AnyApiAuthTenantBranding: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/api/auth/tenant-branding"}}
        AnyApiAuthToken: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/api/auth/token"}}
        AnyApiAuthValidate: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/api/auth/validate"}}
        AnyApiB2bAddresses: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/api/b2b/addresses"}}
        AnyAuthProxy: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/auth/{proxy+}"}}
        AnyProxy: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/{proxy+}"}}

  AuthRole:
    Type: AWS::IAM::Role
    Properties:
      PermissionsBoundary: !If [HasBoundary, !Ref PermissionsBoundaryArn, !Ref AWS::NoValue]
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Action: sts:AssumeRole, Principal: {Service: lambda.amazonaws.com}}]
      ManagedPolicyArns:
        - !Ref WriteLogs
        - !Ref ReadTable
        - !Ref WriteTable
        - !Ref Sign
        - !Ref Seal
        - !Ref Unseal
        - !Ref SpareOperatorKeys
        - !Ref SpareApiKeys

  FederationFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: go1.x}
    Properties:
      CodeUri: functions/federation/lambda
      MemorySize: 512 # It mostly waits for the table and for providers.
      Description: !GetAtt Settings.Revision
      VersionDescription: !GetAtt Settings.Revision
      AutoPublishAlias: live
      AutoPublishAliasAllProperties: true
      Environment:
        Variables:
          FOYER_EDGE: !Ref Edge
          FOYER_EDGE_DIGEST: !If [HasEdge, !GetAtt EdgeSecret.Digest, ""]
      VpcConfig: !If [HasVpc, {SubnetIds: !Split [",", !Ref SubnetIds], SecurityGroupIds: !Split [",", !Ref SecurityGroupIds]}, !Ref AWS::NoValue]
      Role: !GetAtt FederationRole.Arn
      Events:
        AnyApiAuthSsoLdap: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/api/auth/sso/ldap"}}
        AnyApiAuthSsoOidcCallback: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/api/auth/sso/oidc/callback"}}
        AnyApiAuthSsoOidcCallbackId: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/api/auth/sso/oidc/callback/{id}"}}
        AnyApiAuthSsoOidcStart: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/api/auth/sso/oidc/start"}}
        AnyApiAuthSsoSamlProxy: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/api/auth/sso/saml/{proxy+}"}}
        AnyApiAuthSsoStart: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/api/auth/sso/start"}}
        AnySetup: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/setup"}}
        AnySetupIdStep: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/setup/{id}/{step}"}}
        AnySsoProxy: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/sso/{proxy+}"}}
        AnyV1SsoProxy: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/v1/sso/{proxy+}"}}

  FederationRole:
    Type: AWS::IAM::Role
    Properties:
      PermissionsBoundary: !If [HasBoundary, !Ref PermissionsBoundaryArn, !Ref AWS::NoValue]
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Action: sts:AssumeRole, Principal: {Service: lambda.amazonaws.com}}]
      ManagedPolicyArns:
        - !Ref WriteLogs
        - !Ref ReadTable
        - !Ref WriteTable
        - !Ref Sign
        - !Ref Seal
        - !Ref Unseal
        - !Ref SpareOperatorKeys
        - !Ref SpareAdministrators
        - !If [HasVpc, !Sub "arn:${AWS::Partition}:iam::aws:policy/service-role/AWSLambdaVPCAccessExecutionRole", !Ref AWS::NoValue]

  LauncherFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: go1.x}
    Properties:
      CodeUri: functions/launcher/lambda
      Description: !GetAtt Settings.Revision
      VersionDescription: !GetAtt Settings.Revision
      AutoPublishAlias: live
      AutoPublishAliasAllProperties: true
      Environment:
        Variables:
          FOYER_EDGE: !Ref Edge
          FOYER_EDGE_DIGEST: !If [HasEdge, !GetAtt EdgeSecret.Digest, ""]
      Role: !GetAtt LauncherRole.Arn
      Events:
        AnyApiV1InternalCatalog: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/api/v1/internal/catalog"}}
        AnyApiV1InternalSilentSso: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/api/v1/internal/silent-sso"}}
        AnyApiV1InternalVerifyAppToken: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/api/v1/internal/verify-app-token"}}
        AnyLauncher: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/launcher"}}
        AnyLauncherOpenSlug: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/launcher/open/{slug}"}}
        AnyLauncherSignOut: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/launcher/sign-out"}}
        AnyLauncherSwitch: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/launcher/switch"}}
        AnyV1Quota: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/v1/quota"}}
        AnyV1QuotaConsume: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/v1/quota/consume"}}
        AnyV1QuotaRelease: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/v1/quota/release"}}
        AnyV1Webhook: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/v1/webhook"}}
        AnyV1WebhookDeliveries: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/v1/webhook/deliveries"}}
        AnyV1WebhookRotateSecret: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/v1/webhook/rotate-secret"}}
        AnyV1WorkspaceRecords: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/v1/workspace-records"}}

  LauncherRole:
    Type: AWS::IAM::Role
    Properties:
      PermissionsBoundary: !If [HasBoundary, !Ref PermissionsBoundaryArn, !Ref AWS::NoValue]
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Action: sts:AssumeRole, Principal: {Service: lambda.amazonaws.com}}]
      ManagedPolicyArns:
        - !Ref WriteLogs
        - !Ref ReadTable
        - !Ref WriteTable
        - !Ref Sign
        - !Ref Seal
        - !Ref SpareOperatorKeys
        - !Ref SpareApiKeys
        - !Ref SpareAdministrators

  OrganizationFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: go1.x}
    Properties:
      CodeUri: functions/organization/lambda
      Description: !GetAtt Settings.Revision
      VersionDescription: !GetAtt Settings.Revision
      AutoPublishAlias: live
      AutoPublishAliasAllProperties: true
      Environment:
        Variables:
          FOYER_EDGE: !Ref Edge
          FOYER_EDGE_DIGEST: !If [HasEdge, !GetAtt EdgeSecret.Digest, ""]
      Role: !GetAtt OrganizationRole.Arn
      Events:
        AnyApiOrganization: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/api/organization"}}
        AnyApiOrganizationProxy: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/api/organization/{proxy+}"}}
        AnyOrganization: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/organization"}}
        AnyOrganizationProxy: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/organization/{proxy+}"}}

  OrganizationRole:
    Type: AWS::IAM::Role
    Properties:
      PermissionsBoundary: !If [HasBoundary, !Ref PermissionsBoundaryArn, !Ref AWS::NoValue]
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Action: sts:AssumeRole, Principal: {Service: lambda.amazonaws.com}}]
      ManagedPolicyArns:
        - !Ref WriteLogs
        - !Ref ReadTable
        - !Ref WriteTable
        - !Ref Seal
        - !Ref SpareOperatorKeys
        - !Ref SpareAdministrators
        - !Ref SpareSigningKeys

  AdminFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: go1.x}
    Properties:
      CodeUri: functions/admin/lambda
      Description: !GetAtt Settings.Revision
      VersionDescription: !GetAtt Settings.Revision
      AutoPublishAlias: live
      AutoPublishAliasAllProperties: true
      Environment:
        Variables:
          FOYER_EDGE: !Ref Edge
          FOYER_EDGE_DIGEST: !If [HasEdge, !GetAtt EdgeSecret.Digest, ""]
          VINC_INTERNAL_API_KEY: !Ref AccountServiceKey
      MemorySize: 512
      VpcConfig: !If [HasVpc, {SubnetIds: !Split [",", !Ref SubnetIds], SecurityGroupIds: !Split [",", !Ref SecurityGroupIds]}, !Ref AWS::NoValue]
      Role: !GetAtt AdminRole.Arn
      Events:
        AnyApiAdminProxy: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/api/admin/{proxy+}"}}
        AnyApiDocs: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/api/docs"}}
        AnyApiOpenapiJson: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/api/openapi.json"}}
        AnyConsole: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/console"}}
        AnyConsoleProxy: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/console/{proxy+}"}}

  AdminRole:
    Type: AWS::IAM::Role
    Properties:
      PermissionsBoundary: !If [HasBoundary, !Ref PermissionsBoundaryArn, !Ref AWS::NoValue]
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Action: sts:AssumeRole, Principal: {Service: lambda.amazonaws.com}}]
      ManagedPolicyArns:
        - !Ref WriteLogs
        - !Ref ReadTable
        - !Ref WriteTable
        - !Ref Sign
        - !Ref Seal
        - !Ref Unseal
        - !If [HasVpc, !Sub "arn:${AWS::Partition}:iam::aws:policy/service-role/AWSLambdaVPCAccessExecutionRole", !Ref AWS::NoValue]

  ScimFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: go1.x}
    Properties:
      CodeUri: functions/scim/lambda
      Description: !GetAtt Settings.Revision
      VersionDescription: !GetAtt Settings.Revision
      AutoPublishAlias: live
      AutoPublishAliasAllProperties: true
      Environment:
        Variables:
          FOYER_EDGE: !Ref Edge
          FOYER_EDGE_DIGEST: !If [HasEdge, !GetAtt EdgeSecret.Digest, ""]
      Role: !GetAtt ScimRole.Arn
      Events:
        AnyScimProxy: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/scim/{proxy+}"}}

  ScimRole:
    Type: AWS::IAM::Role
    Properties:
      PermissionsBoundary: !If [HasBoundary, !Ref PermissionsBoundaryArn, !Ref AWS::NoValue]
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Action: sts:AssumeRole, Principal: {Service: lambda.amazonaws.com}}]
      ManagedPolicyArns:
        - !Ref WriteLogs
        - !Ref ReadTable
        - !Ref WriteTable
        - !Ref SpareOperatorKeys
        - !Ref SpareApiKeys
        - !Ref SpareAdministrators
        - !Ref SpareSigningKeys
        - !Ref SpareTickets

  # The jobs

  RotationFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: go1.x}
    Properties:
      CodeUri: functions/rotation/lambda
      Description: !GetAtt Settings.Revision
      DeploymentPreference: {Enabled: false}
      MemorySize: 256
      Timeout: 600 # A new key's tag can take five minutes to count in IAM.
      Role: !GetAtt RotationRole.Arn
      Environment:
        Variables: {FOYER_API_ID: !Ref Api}
      Events:
        Hourly:
          Type: ScheduleV2
          Properties:
            Name: !Sub ${AWS::StackName}-rotation # SAM's own name would be the same in every stack.
            ScheduleExpression: rate(1 hour)
            PermissionsBoundary: !If [HasBoundary, !Ref PermissionsBoundaryArn, !Ref AWS::NoValue]
        KeyRequests:
          Type: DynamoDB
          Properties:
            Stream: !If [OwnTable, !GetAtt Table.StreamArn, !Ref ExistingTableStreamArn]
            StartingPosition: TRIM_HORIZON
            MaximumRetryAttempts: 10 # After that, the hourly run does the work.
            FilterCriteria:
              Filters:
                - Pattern: '{"eventName":["INSERT"],"dynamodb":{"Keys":{"pk":{"S":["g/key-request"]}}}}'

  RotationRole:
    Type: AWS::IAM::Role
    Properties:
      PermissionsBoundary: !If [HasBoundary, !Ref PermissionsBoundaryArn, !Ref AWS::NoValue]
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Action: sts:AssumeRole, Principal: {Service: lambda.amazonaws.com}}]
      ManagedPolicyArns:
        - !Ref WriteLogs
        - !Ref ReadStream
        - !Ref ReadTable
        - !Ref WriteTable
        - !Ref SpareOperatorKeys
        - !Ref SpareApiKeys
        - !Ref SpareAdministrators
        - !Ref SpareTickets
      Policies:
        - PolicyName: keys
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: kms:CreateKey
                Resource: "*"
                Condition:
                  StringEquals:
                    kms:KeySpec: [RSA_2048, ECC_NIST_P256]
                    kms:KeyUsage: SIGN_VERIFY
                    aws:RequestTag/foyer:deployment: !Ref AWS::StackName
              # CreateKey needs this for its tag, before the key has an ARN. It cannot retag another deployment's key.
              - Effect: Allow
                Action: kms:TagResource
                Resource: "*"
                Condition:
                  StringEquals: {aws:RequestTag/foyer:deployment: !Ref AWS::StackName}
                  StringEqualsIfExists: {aws:ResourceTag/foyer:deployment: !Ref AWS::StackName}
                  ForAllValues:StringEquals: {aws:TagKeys: [foyer:deployment]}
              - Effect: Allow
                Action: [kms:DescribeKey, kms:GetPublicKey, kms:ScheduleKeyDeletion]
                Resource: !Sub arn:${AWS::Partition}:kms:${AWS::Region}:${AWS::AccountId}:key/*
                Condition:
                  StringEquals:
                    aws:ResourceTag/foyer:deployment: !Ref AWS::StackName
                    kms:KeyUsage: SIGN_VERIFY
              - Effect: Allow
                Action: kms:ListKeys
                Resource: "*"

  # Holds the deployment until there is a signing key that this stack can use.
  FirstKeys:
    Type: AWS::CloudFormation::CustomResource
    Properties:
      ServiceToken: !GetAtt RotationFunction.Arn
      ServiceTimeout: 660
      RunAgainWhenTheseChange: !Ref ExistingTableName

  OutboxFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: go1.x}
    Properties:
      CodeUri: functions/outbox/lambda
      Description: !GetAtt Settings.Revision
      DeploymentPreference: {Enabled: false}
      MemorySize: 256
      Timeout: 60
      RecursiveLoop: Allow # A retry is a new message to its own queue. Lambda would drop the 17th.
      Role: !GetAtt OutboxRole.Arn
      Environment:
        Variables:
          FOYER_API_ID: !Ref Api
          FOYER_QUEUE_URL: !Ref Jobs
          FOYER_DEAD_LETTER_URL: !Ref DeadLetters
          FOYER_MAIL_CONFIGURATION_SET: !If [OwnMailSet, !Ref MailSet, !Ref MailConfigurationSet]
      Events:
        Records:
          Type: DynamoDB
          Properties:
            Stream: !If [OwnTable, !GetAtt Table.StreamArn, !Ref ExistingTableStreamArn]
            StartingPosition: TRIM_HORIZON
            BatchSize: 100
            BisectBatchOnFunctionError: true
            FunctionResponseTypes: [ReportBatchItemFailures]
            DestinationConfig:
              OnFailure: {Destination: !GetAtt DeadLetters.Arn}
            FilterCriteria:
              Filters:
                - Pattern: '{"eventName":["INSERT"],"dynamodb":{"NewImage":{"notify":{"S":["yes"]}}}}'
        Jobs:
          Type: SQS
          Properties:
            Queue: !GetAtt Jobs.Arn
            BatchSize: 10
            ScalingConfig: {MaximumConcurrency: !Ref OutboxConcurrency} # Slow endpoints must not use up the concurrency that sign-in needs.
            FunctionResponseTypes: [ReportBatchItemFailures]

  OutboxRole:
    Type: AWS::IAM::Role
    Properties:
      PermissionsBoundary: !If [HasBoundary, !Ref PermissionsBoundaryArn, !Ref AWS::NoValue]
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Action: sts:AssumeRole, Principal: {Service: lambda.amazonaws.com}}]
      ManagedPolicyArns:
        - !Ref WriteLogs
        - !Ref ReadStream
        - !Ref ReadTable
        - !Ref WriteTable
        - !Ref Sign
        - !Ref Unseal
        - !Ref SpareOperatorKeys
        - !Ref SpareApiKeys
      Policies:
        - PolicyName: deliveries
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: [sqs:ReceiveMessage, sqs:DeleteMessage, sqs:GetQueueAttributes]
                Resource: !GetAtt Jobs.Arn
              - Effect: Allow
                Action: sqs:SendMessage
                Resource: [!GetAtt Jobs.Arn, !GetAtt DeadLetters.Arn]
              - !If
                - HasMail
                - Effect: Allow
                  Action: ses:SendEmail
                  Resource:
                    - !Sub arn:${AWS::Partition}:ses:${AWS::Region}:${AWS::AccountId}:identity/*
                    - !Sub arn:${AWS::Partition}:ses:${AWS::Region}:${AWS::AccountId}:configuration-set/*
                  Condition:
                    StringEquals: {ses:FromAddress: !Ref MailFrom}
                - !Ref AWS::NoValue

  # Alarms

  Alarms:
    Type: AWS::SNS::Topic

  AlarmMail:
    Type: AWS::SNS::Subscription
    Condition: HasAlarmEmail
    Properties: {TopicArn: !Ref Alarms, Protocol: email, Endpoint: !Ref AlarmEmail}

  ServerErrors:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Foyer is answering 5xx. Look for level ERROR in its log.
      Namespace: AWS/ApiGateway
      MetricName: 5xx
      Dimensions: [{Name: ApiId, Value: !Ref Api}]
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 5
      TreatMissingData: notBreaching
      AlarmActions: [!Ref Alarms]

  RotationFailing:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Key rotation has failed in each of the last two hours.
      Namespace: AWS/Lambda
      MetricName: Errors
      Dimensions: [{Name: FunctionName, Value: !Ref RotationFunction}]
      Statistic: Sum
      Period: 3600
      EvaluationPeriods: 2
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: notBreaching
      AlarmActions: [!Ref Alarms]

  RotationOverdue:
    Type: AWS::CloudWatch::Alarm
    DependsOn: FirstKeys
    Properties:
      AlarmDescription: Key rotation has not run for three hours.
      Namespace: AWS/Lambda
      MetricName: Invocations
      Dimensions: [{Name: FunctionName, Value: !Ref RotationFunction}]
      Statistic: Sum
      Period: 3600
      EvaluationPeriods: 3
      ComparisonOperator: LessThanThreshold
      Threshold: 1
      TreatMissingData: breaching
      AlarmActions: [!Ref Alarms]

  OutboxBehind:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Mail, webhooks and logout notices are 15 minutes behind. The stream keeps them for 24 hours.
      Namespace: AWS/Lambda
      MetricName: IteratorAge
      Dimensions: [{Name: FunctionName, Value: !Ref OutboxFunction}]
      Statistic: Maximum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 900000
      TreatMissingData: notBreaching
      AlarmActions: [!Ref Alarms]

  DeadLettersWaiting:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Foyer has given up a delivery. It is in the dead-letter queue.
      Namespace: AWS/SQS
      MetricName: ApproximateNumberOfMessagesVisible
      Dimensions: [{Name: QueueName, Value: !GetAtt DeadLetters.QueueName}]
      Statistic: Maximum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: notBreaching
      AlarmActions: [!Ref Alarms]

  OutboxSilent:
    Type: AWS::CloudWatch::Alarm
    DependsOn: FirstKeys
    Properties:
      AlarmDescription: The hourly pulse has not come through the stream and the queue for three hours. The stream keeps records for 24.
      Namespace: Foyer
      MetricName: Pulse
      Dimensions: [{Name: Deployment, Value: !Ref AWS::StackName}]
      Statistic: Sum
      Period: 3600
      EvaluationPeriods: 3
      ComparisonOperator: LessThanThreshold
      Threshold: 1
      TreatMissingData: breaching
      AlarmActions: [!Ref Alarms]

  QueueBehind:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A job has been in the queue for 30 minutes. None is put there for more than 15.
      Namespace: AWS/SQS
      MetricName: ApproximateAgeOfOldestMessage
      Dimensions: [{Name: QueueName, Value: !GetAtt Jobs.QueueName}]
      Statistic: Maximum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1800
      TreatMissingData: notBreaching
      AlarmActions: [!Ref Alarms]

  LambdaThrottled:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Lambda is turning invocations away in this account and Region. Ask for more concurrency.
      Namespace: AWS/Lambda
      MetricName: Throttles
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 5
      TreatMissingData: notBreaching
      AlarmActions: [!Ref Alarms]

  TableReadsThrottled:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: DynamoDB is throttling reads.
      Namespace: AWS/DynamoDB
      MetricName: ReadThrottleEvents
      Dimensions: [{Name: TableName, Value: !If [OwnTable, !Ref Table, !Ref ExistingTableName]}]
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 10
      TreatMissingData: notBreaching
      AlarmActions: [!Ref Alarms]

  TableWritesThrottled:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: DynamoDB is throttling writes.
      Namespace: AWS/DynamoDB
      MetricName: WriteThrottleEvents
      Dimensions: [{Name: TableName, Value: !If [OwnTable, !Ref Table, !Ref ExistingTableName]}]
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 10
      TreatMissingData: notBreaching
      AlarmActions: [!Ref Alarms]

  MailBounces:
    Type: AWS::CloudWatch::Alarm
    Condition: HasMail
    Properties:
      AlarmDescription: 4% of the account's mail bounces. SES reviews an account at 5%, and may pause it at 10%.
      Namespace: AWS/SES
      MetricName: Reputation.BounceRate
      Statistic: Maximum
      Period: 3600
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 0.04
      TreatMissingData: ignore
      AlarmActions: [!Ref Alarms]

  MailComplaints:
    Type: AWS::CloudWatch::Alarm
    Condition: HasMail
    Properties:
      AlarmDescription: 0.08% of the account's mail is reported as spam. SES reviews an account at 0.1%.
      Namespace: AWS/SES
      MetricName: Reputation.ComplaintRate
      Statistic: Maximum
      Period: 3600
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 0.0008
      TreatMissingData: ignore
      AlarmActions: [!Ref Alarms]

  # The canary. Its alarms cannot name the API, which waits for the aliases that they guard.

  CanaryFaults:
    Type: AWS::CloudWatch::Alarm
    Condition: HasCanary
    Properties:
      AlarmDescription: Foyer has answered 5xx three times in a minute. A release in progress is rolled back.
      Namespace: Foyer
      MetricName: Faults
      Dimensions: [{Name: Deployment, Value: !Ref AWS::StackName}]
      Statistic: Sum
      Period: 60
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 3
      TreatMissingData: notBreaching
      AlarmActions: [!Ref Alarms]

  CanaryCrashes:
    Type: AWS::CloudWatch::Alarm
    Condition: HasCanary
    Properties:
      AlarmDescription: A function behind the API has crashed or timed out. A release in progress is rolled back.
      Metrics:
        - {Id: total, Expression: SUM(METRICS())}
        - {Id: discovery, ReturnData: false, MetricStat: {Stat: Sum, Period: 60, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref DiscoveryFunction}]}}}
        - {Id: partner, ReturnData: false, MetricStat: {Stat: Sum, Period: 60, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref PartnerFunction}]}}}
        - {Id: oauth, ReturnData: false, MetricStat: {Stat: Sum, Period: 60, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref OAuthFunction}]}}}
        - {Id: auth, ReturnData: false, MetricStat: {Stat: Sum, Period: 60, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref AuthFunction}]}}}
        - {Id: federation, ReturnData: false, MetricStat: {Stat: Sum, Period: 60, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref FederationFunction}]}}}
        - {Id: launcher, ReturnData: false, MetricStat: {Stat: Sum, Period: 60, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref LauncherFunction}]}}}
        - {Id: organization, ReturnData: false, MetricStat: {Stat: Sum, Period: 60, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref OrganizationFunction}]}}}
        - {Id: admin, ReturnData: false, MetricStat: {Stat: Sum, Period: 60, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref AdminFunction}]}}}
        - {Id: scim, ReturnData: false, MetricStat: {Stat: Sum, Period: 60, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref ScimFunction}]}}}
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: notBreaching
      AlarmActions: [!Ref Alarms]

  CanaryRole:
    Type: AWS::IAM::Role
    Condition: HasCanary
    Properties:
      PermissionsBoundary: !If [HasBoundary, !Ref PermissionsBoundaryArn, !Ref AWS::NoValue]
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Action: sts:AssumeRole, Principal: {Service: codedeploy.amazonaws.com}}]
      ManagedPolicyArns: [!Sub "arn:${AWS::Partition}:iam::aws:policy/service-role/AWSCodeDeployRoleForLambdaLimited"]

  Overview:
    Type: AWS::CloudWatch::Dashboard
    Condition: HasDashboard
    Properties:
      DashboardBody: !Sub |
        {"widgets":[
          {"type":"metric","width":8,"properties":{"region":"${AWS::Region}","title":"Logins by door and outcome","stat":"Sum","period":300,"metrics":[
            [{"id":"logins","expression":"SEARCH('{Foyer,Deployment,Door,Outcome} MetricName=\"Logins\" Deployment=\"${AWS::StackName}\"','Sum',300)"}]]}},
          {"type":"metric","width":8,"properties":{"region":"${AWS::Region}","title":"Latency, ms","stat":"p50","period":300,"metrics":[
            ["Foyer","Latency","Deployment","${AWS::StackName}",{"stat":"p50"}],
            ["Foyer","Latency","Deployment","${AWS::StackName}",{"stat":"p99"}]]}},
          {"type":"metric","width":8,"properties":{"region":"${AWS::Region}","title":"Requests","stat":"Sum","period":300,"metrics":[
            ["AWS/ApiGateway","Count","ApiId","${Api}"],
            ["AWS/ApiGateway","4xx","ApiId","${Api}"],
            ["AWS/ApiGateway","5xx","ApiId","${Api}"]]}},
          {"type":"metric","width":8,"properties":{"region":"${AWS::Region}","title":"The outbox's age, s","stat":"Maximum","period":300,"metrics":[
            ["Foyer","OutboxAge","Deployment","${AWS::StackName}"],
            ["AWS/SQS","ApproximateAgeOfOldestMessage","QueueName","${Jobs.QueueName}"]]}},
          {"type":"metric","width":8,"properties":{"region":"${AWS::Region}","title":"The account's Lambda concurrency","stat":"Sum","period":300,"metrics":[
            ["AWS/Lambda","ConcurrentExecutions",{"stat":"Maximum"}],
            ["AWS/Lambda","Throttles"]]}},
          {"type":"metric","width":8,"properties":{"region":"${AWS::Region}","title":"The account's mail reputation","stat":"Maximum","period":300,"metrics":[
            ["AWS/SES","Reputation.BounceRate"],
            ["AWS/SES","Reputation.ComplaintRate"]]}}]}

# The foyer command reads the first three.
Outputs:
  Issuer:
    Description: Foyer's URL
    Value: !If [HasIssuer, !Ref Issuer, !If [HasDomain, !Sub "https://${DomainName}", !Sub "https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}"]]
  TableName:
    Value: !If [OwnTable, !Ref Table, !Ref ExistingTableName]
  SealKeyArn:
    Value: !If [OwnSealKey, !GetAtt SealKey.Arn, !Ref ExistingSealKeyArn]
  LogGroup:
    Value: !Ref Logs
  AlarmTopicArn:
    Value: !Ref Alarms
  DeadLetterQueueUrl:
    Value: !Ref DeadLetters
  DomainTarget:
    Condition: HasDomain
    Description: Where DomainName must point
    Value: !If [HasEdge, !GetAtt Distribution.DomainName, !GetAtt Domain.RegionalDomainName]
  ZoneTarget:
    Condition: HasZone
    Description: Where *.TenantZone must point
    Value: !If [HasEdge, !GetAtt Distribution.DomainName, !GetAtt Zone.RegionalDomainName]
