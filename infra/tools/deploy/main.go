// Command deploy is make deploy and make preflight. It checks the AWS account, and then runs sam deploy with its arguments.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/service/cloudformation"
)

// edgeRegion is the only Region from which CloudFront takes a certificate or a web ACL.
const edgeRegion = "us-east-1"

func main() {
	if err := run(context.Background(), os.Args[1:], os.Stdin, os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "deploy:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string, in io.Reader, out io.Writer) error {
	r, err := readRequest(args)
	if err != nil {
		return err
	}
	cfg, err := r.account(ctx, in, out)
	if err != nil {
		return err
	}
	p := &preflight{request: r, config: cfg, out: out}
	if err := p.run(ctx); err != nil || r.onlyCheck {
		return err
	}
	sam := func(args ...string) error {
		cmd := exec.CommandContext(ctx, "sam", append([]string{"deploy"}, args...)...) //nolint:gosec // The arguments are the user's own.
		cmd.Stdin, cmd.Stdout, cmd.Stderr = in, out, os.Stderr
		return cmd.Run()
	}
	if p.ownsFirewall() {
		if err := p.deployFirewall(ctx, sam); err != nil {
			return err
		}
	}
	if err := sam(r.samArguments(cfg.Region)...); err != nil {
		return err
	}
	stack, err := findStack(ctx, cloudformation.NewFromConfig(cfg), r.stack)
	if issuer := stack.outputs["Issuer"]; issuer != "" {
		fmt.Fprintf(out, "\nFoyer is at %s. Next:\n\n  make install\n  export AWS_REGION=%s FOYER_URL=%[1]s\n"+
			"  export FOYER_KEY=$(foyer operator-key --stack %[3]s)\n  foyer admins invite you@example.com --operator\n  foyer doctor $FOYER_URL\n",
			issuer, cfg.Region, r.stack)
	}
	return err
}

// account asks for the Region if nothing says which, since no default is right for everyone.
func (r *request) account(ctx context.Context, in io.Reader, out io.Writer) (aws.Config, error) {
	cfg, err := config.LoadDefaultConfig(ctx, config.WithRegion(r.region), config.WithSharedConfigProfile(r.profile))
	if err != nil {
		return cfg, fmt.Errorf("your AWS configuration: %w", err)
	}
	if cfg.Region == "" {
		fmt.Fprint(out, "AWS Region, such as eu-west-1 (set AWS_REGION not to be asked): ")
		if _, err := fmt.Fscanln(in, &r.region); err != nil {
			return cfg, errors.New("say which AWS Region, with AWS_REGION")
		}
		return r.account(ctx, in, out)
	}
	if _, err := cfg.Credentials.Retrieve(ctx); err != nil {
		return cfg, fmt.Errorf("no AWS credentials: sign in to AWS, or set AWS_PROFILE (%w)", err)
	}
	return cfg, nil
}

// ownsFirewall is false if there is no edge, or if it has a web ACL of the user's own.
func (p *preflight) ownsFirewall() bool {
	if !p.hasEdge() {
		return false
	}
	return p.value("EdgeWebAclArn") == "" || p.value("EdgeWebAclArn") == p.firewall.outputs["WebAclArn"]
}

// firewallStack has the Region in its name, because Foyer's stacks in two Regions may have the same one.
func (p *preflight) firewallStack() string { return p.stack + "-" + p.config.Region + "-firewall" }

func (p *preflight) deployFirewall(ctx context.Context, sam func(...string) error) error {
	challenge := "Challenge=false"
	if p.value("EdgeChallenge") == "true" {
		challenge = "Challenge=true"
	}
	// SAM looks for samconfig.toml beside a template, so this one is given what it needs here.
	args := []string{
		"--template-file", "infra/edge/firewall.yaml", "--stack-name", p.firewallStack(), "--region", edgeRegion,
		"--parameter-overrides", challenge, "--no-fail-on-empty-changeset",
	}
	if p.confirm {
		args = append(args, "--confirm-changeset")
	}
	for _, arg := range p.passed {
		if slices.Contains(sharedFlags, arg) {
			args = append(args, arg)
		}
	}
	if p.profile != "" {
		args = append(args, "--profile", p.profile)
	}
	if err := sam(args...); err != nil {
		return err
	}
	firewall, err := findStack(ctx, p.cloudFormation(edgeRegion), p.firewallStack())
	if err == nil && firewall.outputs["WebAclArn"] == "" {
		err = errors.New("the firewall has not been deployed, and the edge needs it")
	}
	p.set("EdgeWebAclArn", firewall.outputs["WebAclArn"])
	return err
}

// sharedFlags are passed on to the firewall's deployment too.
var sharedFlags = []string{"--confirm-changeset", "--no-confirm-changeset", "--no-execute-changeset"}
