# Copied for each topic. lib/app/deploy/capture.ts gives the parameters, and adds `Statements` to the role of `capture`.
Resources:
  Trigger:
    Type: AWS::Lambda::EventSourceMapping
    Properties:
      FunctionName: { Ref: CaptureLambdaFunction }
      EventSourceArn: { Ref: Cluster }
      SelfManagedEventSource: { Ref: Brokers }
      SourceAccessConfigurations: { Ref: Access }
      Topics: [{ Ref: Topic }]
      StartingPosition: TRIM_HORIZON
      BatchSize: 10000

# Lambda's poller acts in the function's role.
Statements:
  - Action: [kafka:DescribeClusterV2, kafka:GetBootstrapBrokers, kafka:ListScramSecrets]
    Resource: { Ref: Cluster }
  # For IAM authentication.
  - Action: [kafka-cluster:Connect, kafka-cluster:DescribeClusterDynamicConfiguration]
    Resource: { Ref: IamCluster }
  - Action: [kafka-cluster:DescribeTopic, kafka-cluster:ReadData]
    Resource: { Ref: IamTopics }
  - Action: [kafka-cluster:DescribeGroup, kafka-cluster:AlterGroup]
    Resource: { Ref: IamGroup }
  - Action: [secretsmanager:GetSecretValue, secretsmanager:DescribeSecret]
    Resource: { Ref: Secret }
  - Action: [kms:Decrypt]
    Resource: { Ref: Key }
  # The poller needs these to join the brokers' VPC, and Lambda accepts them on no narrower resource than "*".
  - Action:
      - ec2:CreateNetworkInterface
      - ec2:DeleteNetworkInterface
      - ec2:DescribeNetworkInterfaces
      - ec2:DescribeSecurityGroups
      - ec2:DescribeSubnets
      - ec2:DescribeVpcs
    Resource: { Ref: Network }
