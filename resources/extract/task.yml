# Copied for each source that names a tap. The definition holds no secret: the runner reads the secrets itself.
Resources:
  Task:
    Type: AWS::ECS::TaskDefinition
    Properties:
      Family: { Ref: Family }
      RequiresCompatibilities: [FARGATE]
      NetworkMode: awsvpc
      RuntimePlatform: { OperatingSystemFamily: LINUX, CpuArchitecture: X86_64 }
      Cpu: { Ref: Cpu }
      Memory: { Ref: Memory }
      TaskRoleArn: { "Fn::GetAtt": [RunnerRole, Arn] }
      ExecutionRoleArn: { "Fn::GetAtt": [StartRole, Arn] }
      ContainerDefinitions:
        - Name: runner
          Image: { Ref: Image }
          Command: { Ref: Command }
          Environment: { Ref: Environment }
          # An init process passes on signals, and collects the processes that a tap leaves.
          LinuxParameters: { InitProcessEnabled: true }
          LogConfiguration:
            LogDriver: awslogs
            Options:
              awslogs-group: { Ref: TaskLogs }
              awslogs-region: { Ref: "AWS::Region" }
              awslogs-stream-prefix: { Ref: Family }

  RunnerRole:
    Type: AWS::IAM::Role
    Properties:
      Path: { Ref: RolePath }
      AssumeRolePolicyDocument: &tasks
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: [sts:AssumeRole]
            Principal: { Service: ecs-tasks.amazonaws.com }
            Condition: { StringEquals: { "aws:SourceAccount": { Ref: "AWS::AccountId" } } }
      Policies: [{ PolicyName: access, PolicyDocument: { Ref: Access } }]

  # What Fargate itself needs.
  StartRole:
    Type: AWS::IAM::Role
    Properties:
      Path: { Ref: RolePath }
      AssumeRolePolicyDocument: *tasks
      Policies:
        - PolicyName: access
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - { Effect: Allow, Action: [ecr:GetAuthorizationToken], Resource: "*" }
              - Effect: Allow
                Action: [ecr:BatchCheckLayerAvailability, ecr:BatchGetImage, ecr:GetDownloadUrlForLayer]
                Resource: { Ref: Repository }
              - Effect: Allow
                Action: [logs:CreateLogStream, logs:PutLogEvents]
                Resource: { "Fn::GetAtt": [TaskLogs, Arn] }
