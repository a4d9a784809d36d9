package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/cloudformation"
	"github.com/aws/smithy-go"

	"github.com/foyer-sso/foyer/infra/tools/samtemplate"
	"github.com/foyer-sso/foyer/shared/web/onlambda"
)

// maxStackName leaves room in the schedule's name, of 64 characters, for "-rotation".
const maxStackName = 55

// preflight reads the account, and says what would fail there. It changes nothing.
type preflight struct {
	*request
	config aws.Config
	out    io.Writer

	existing, firewall stack
	failures           int
}

// stack is empty if there is none.
type stack struct {
	status              string
	parameters, outputs map[string]string
}

func (p *preflight) ok(format string, args ...any) { fmt.Fprintf(p.out, "ok    "+format+"\n", args...) }
func (p *preflight) warn(format string, args ...any) {
	fmt.Fprintf(p.out, "note  "+format+"\n", args...)
}

func (p *preflight) fail(format string, args ...any) {
	p.failures++
	fmt.Fprintf(p.out, "FAIL  "+format+"\n", args...)
}

// value is a parameter as the stack will have it: SAM keeps the last value of one that is not given. It is empty for a default.
func (p *preflight) value(name string) string {
	if value, given := p.parameters[name]; given {
		return value
	}
	return p.existing.parameters[name]
}

func (p *preflight) run(ctx context.Context) (err error) {
	if p.stack == "" || len(p.stack) > maxStackName {
		return fmt.Errorf("the stack needs a name of at most %d characters: set stack_name in samconfig.toml", maxStackName)
	}
	fmt.Fprintf(p.out, "Checking the stack %s in %s\n", p.stack, p.config.Region)
	if p.existing, err = findStack(ctx, p.cloudFormation(p.config.Region), p.stack); err != nil {
		return err
	}
	if p.existing.status == "ROLLBACK_COMPLETE" {
		p.fail("The first deployment failed, and CloudFormation cannot update what it left. Run: sam delete --stack-name %s", p.stack)
	}
	if err := p.checkParameters(); err != nil {
		return err
	}
	p.checkLambda(ctx)
	p.checkMail(ctx)
	if p.value("DomainName") != "" {
		p.checkCertificate(ctx, "CertificateArn", p.value("CertificateArn"), p.config.Region)
	}
	if err := p.checkEdge(ctx); err != nil {
		return err
	}
	if p.value("AlarmEmail") == "" {
		p.warn("Nobody is told of an alarm. Set AlarmEmail, or subscribe to the stack's AlarmTopicArn.")
	}
	if p.failures > 0 {
		return errors.New("nothing was deployed: mend each line that says FAIL")
	}
	return nil
}

// checkParameters does here what the stack's own check would do minutes later, and finds misspelled names, which SAM ignores.
func (p *preflight) checkParameters() error {
	declared, err := samtemplate.Parameters()
	if err != nil {
		return err
	}
	before, values := p.failures, map[string]string{"Api": "api"}
	maps.Copy(values, p.existing.parameters)
	maps.Copy(values, p.parameters)
	for _, name := range slices.Sorted(maps.Keys(p.parameters)) {
		if parameter, ok := declared[name]; !ok {
			p.fail("There is no parameter %s. docs/reference/stack-parameters.md lists them.", name)
		} else if err := parameter.Check(p.parameters[name]); err != nil {
			p.fail("%s %v.", name, err)
		}
	}
	if p.failures > before {
		return nil
	}
	delete(values, "SubnetIds") // They are no setting, and bring a policy of AWS's that the reader cannot see.
	template, err := samtemplate.Load(values)
	if err != nil {
		return err
	}
	if _, err := onlambda.NewEnv(p.config, func(name string) string { return template["rotation"].Env[name] }); err != nil {
		for line := range strings.Lines(err.Error()) {
			p.fail("%s. docs/reference/stack-parameters.md says which parameter sets it.", strings.TrimSpace(line))
		}
		return nil
	}
	p.ok("The parameters are valid.")
	return nil
}

func (p *preflight) hasEdge() bool { return cmp.Or(p.value("Edge"), "off") != "off" }

func (p *preflight) checkEdge(ctx context.Context) (err error) {
	if !p.hasEdge() {
		return nil
	}
	if p.value("DomainName") == "" || p.value("Issuer") != "" || p.value("TrustedProxies") != "" {
		p.fail("Edge needs DomainName, and takes the place of Issuer and TrustedProxies.")
		return nil
	}
	p.checkCertificate(ctx, "EdgeCertificateArn", cmp.Or(p.value("EdgeCertificateArn"), p.value("CertificateArn")), edgeRegion)
	if p.value("Edge") == "on" && p.existing.outputs["Issuer"] != "" && cmp.Or(p.existing.parameters["Edge"], "off") == "off" {
		p.fail("This stack is live, and would refuse everyone until DNS leads to CloudFront. Deploy Edge=open first.")
	}
	p.firewall, err = findStack(ctx, p.cloudFormation(edgeRegion), p.firewallStack())
	return err
}

func (p *preflight) cloudFormation(region string) *cloudformation.Client {
	return cloudformation.NewFromConfig(p.config, func(o *cloudformation.Options) { o.Region = region })
}

func findStack(ctx context.Context, client *cloudformation.Client, name string) (stack, error) {
	s := stack{parameters: map[string]string{}, outputs: map[string]string{}}
	found, err := client.DescribeStacks(ctx, &cloudformation.DescribeStacksInput{StackName: &name})
	if refusedWith(err, "ValidationError") {
		return s, nil
	} else if err != nil {
		return s, fmt.Errorf("read the stack %s: %w", name, err)
	}
	for _, described := range found.Stacks {
		s.status = string(described.StackStatus)
		for _, parameter := range described.Parameters {
			s.parameters[aws.ToString(parameter.ParameterKey)] = aws.ToString(parameter.ParameterValue)
		}
		for _, output := range described.Outputs {
			s.outputs[aws.ToString(output.OutputKey)] = aws.ToString(output.OutputValue)
		}
	}
	// CloudFormation shows a secret as asterisks, even an empty one. It is set if its URL is.
	if s.parameters["AccountServiceUrl"] == "" {
		delete(s.parameters, "AccountServiceKey")
	}
	return s, nil
}

func refusedWith(err error, code string) bool {
	refusal, ok := errors.AsType[smithy.APIError](err)
	return ok && refusal.ErrorCode() == code
}
