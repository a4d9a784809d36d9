package samtemplate_test

import (
	"encoding/json"
	"maps"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/foyer-sso/foyer/infra/tools/samtemplate"
	"github.com/foyer-sso/foyer/shared/base/must"
)

type resource struct {
	Type, Condition, DeletionPolicy string
	Properties                      map[string]any
}

type stack struct {
	Parameters map[string]struct {
		Default        any
		AllowedPattern string
		AllowedValues  []any
		NoEcho         bool
		Type           string
	}
	Conditions map[string]bool
	Resources  map[string]resource
	Outputs    map[string]any
}

// deployed is a template with only the resources that these parameters make.
func deployed(t *testing.T, path string, values map[string]string) stack {
	t.Helper()
	text, err := samtemplate.Resolve(filepath.Join(root(t), path), values)
	must.OK(t, err)
	var s stack
	must.OK(t, json.Unmarshal(text, &s))
	maps.DeleteFunc(s.Resources, func(_ string, r resource) bool { return r.Condition != "" && !s.Conditions[r.Condition] })
	return s
}

func everything() map[string]string {
	return map[string]string{
		"DomainName": "auth.example.com", "CertificateArn": "arn", "TenantZone": "login.example.com", "HostedZoneId": "Z1",
		"MailFrom": "sso@example.com", "AlarmEmail": "ops@example.com", "Edge": "on", "Canary": "true", "Dashboard": "true",
		"Tracing": "true", "BackupDays": "35", "PermissionsBoundaryArn": "boundary",
	}
}

// testdata/released.yaml is the template of the first release, and never changes.
func TestAReleasedStackUpdatesInPlace(t *testing.T) {
	// These are the only properties that may differ. CloudFormation changes each without replacing its resource.
	inPlace := map[string][]string{
		"Table": {"DeletionProtectionEnabled"}, "SealKey": nil, "Jobs": nil, "DeadLetters": nil, "Api": nil, "Logs": nil, "Alarms": nil,
		"Domain": nil, "Zone": nil, "DomainMapping": nil, "ZoneMapping": nil, "DomainRecord": {"AliasTarget"}, "ZoneRecord": {"AliasTarget"},
		"FirstKeys": {"AccountServiceKey", "RunAgainWhenTheseChange"},
	}
	for _, values := range []map[string]string{nil, everything()} {
		was, now := deployed(t, "infra/tools/samtemplate/testdata/released.yaml", values), deployed(t, "template.yaml", values)
		for id, old := range was.Resources {
			if now.Resources[id].Type != old.Type {
				t.Errorf("%s would be deleted", id)
				continue
			}
			changing, held := inPlace[id]
			for _, name := range changing {
				delete(old.Properties, name)
				delete(now.Resources[id].Properties, name)
			}
			if held && !reflect.DeepEqual(old.Properties, now.Resources[id].Properties) {
				t.Errorf("%s may be replaced: it was\n%v\nand is\n%v", id, old.Properties, now.Resources[id].Properties)
			}
		}
		for name, old := range was.Parameters {
			if p := now.Parameters[name]; p.Type != old.Type || p.Default != old.Default || p.NoEcho != old.NoEcho {
				t.Errorf("the parameter %s was %+v, and is %+v", name, old, p)
			}
		}
		for name := range was.Outputs {
			if now.Outputs[name] == nil {
				t.Errorf("the output %s is gone", name)
			}
		}
	}
}

func TestEveryFunctionWaitsForTheCheckOfItsSettings(t *testing.T) {
	s := deployed(t, "template.yaml", nil)
	for name, function := range load(t, nil) {
		p := s.Resources[function.LogicalID].Properties
		if name != "check" && p["Description"] != "Settings.Revision" {
			t.Errorf("%s can change before its settings are checked", name)
		}
		if len(function.Routes) > 0 && (p["AutoPublishAlias"] != "live" || p["VersionDescription"] != "Settings.Revision") {
			t.Errorf("%s has no alias, or its alias would keep old settings", name)
		}
	}
	if regexp.MustCompile(`^(?:` + s.Parameters["AccessTokenSeconds"].AllowedPattern + `)$`).MatchString("15m") {
		t.Error("CloudFormation takes 15m for a number of seconds")
	}
}

// A version is published when the revision changes, and Lambda keeps the old settings in the old one.
func TestEachParameterThatReachesAFunctionChangesTheRevision(t *testing.T) {
	base := everything()
	before, functions := deployed(t, "template.yaml", base), load(t, base)
	for name, parameter := range before.Parameters {
		for _, value := range append(parameter.AllowedValues, "7") {
			values := maps.Clone(base)
			values[name], _ = value.(string)
			if values[name] == "" || name == "CertificateArn" {
				continue
			}
			text, err := samtemplate.Resolve(filepath.Join(root(t), "template.yaml"), values)
			must.OK(t, err)
			var after stack
			must.OK(t, json.Unmarshal(text, &after))
			if !reflect.DeepEqual(before.Resources["Settings"], after.Resources["Settings"]) {
				continue
			}
			for _, f := range load(t, values) {
				same := reflect.DeepEqual(f.Env, functions[f.Name].Env) && f.MemoryMB == functions[f.Name].MemoryMB &&
					reflect.DeepEqual(before.Resources[f.LogicalID], after.Resources[f.LogicalID])
				if len(f.Routes) > 0 && !same {
					t.Errorf("%s changes %s: add it to the Values of Settings", name, f.Name)
				}
			}
		}
	}
}

func TestASmallAccountCanHoldEveryFunction(t *testing.T) {
	for name, function := range load(t, map[string]string{"MaxMemory": "512"}) {
		if function.MemoryMB > 512 {
			t.Errorf("%s has %d MB", name, function.MemoryMB)
		}
	}
}

func TestOnlyTheFunctionsThatNeedToCanWriteWhatGivesAccess(t *testing.T) {
	template := load(t, nil)
	for partition, want := range map[string]string{
		"t/_admin/api-key-list": "admin",
		"g/api-key/hash":        "admin federation organization",
		"t/_admin/user":         "admin auth outbox",
		"t/_admin/session":      "admin auth outbox",
		"t/_admin/user/7":       "admin auth outbox",
		"t/_admin/session/7":    "admin auth outbox",
		"g/keyring":             "admin auth federation launcher oauth outbox partner rotation",
		"g/ticket-reset/hash":   "admin auth federation launcher oauth organization outbox partner",
		"g/client/id":           "admin auth federation launcher oauth organization outbox partner",
		"t/acme/user":           "admin auth federation launcher oauth organization outbox partner rotation scim",
	} {
		for _, action := range []string{"dynamodb:PutItem", "dynamodb:UpdateItem"} {
			got := slices.DeleteFunc(slices.Sorted(maps.Keys(template)), func(name string) bool {
				return !template[name].Policy.Allows(samtemplate.Permission{
					Action: action, Resource: "Table.Arn", Context: map[string][]string{"dynamodb:LeadingKeys": {partition}},
				})
			})
			if strings.Join(got, " ") != want {
				t.Errorf("%s on %s is allowed to %v, want [%s]", action, partition, got, want)
			}
		}
	}
}

func TestEveryRoleTakesTheBoundaryAndTheDataOutlivesTheStack(t *testing.T) {
	for id, r := range deployed(t, "template.yaml", everything()).Resources {
		if r.Type == "AWS::IAM::Role" && r.Properties["PermissionsBoundary"] != "boundary" {
			t.Errorf("%s has no boundary", id)
		}
		kept := []string{"AWS::DynamoDB::Table", "AWS::KMS::Key", "AWS::Logs::LogGroup", "AWS::Backup::BackupVault"}
		if slices.Contains(kept, r.Type) && !strings.HasPrefix(r.DeletionPolicy, "Retain") {
			t.Errorf("%s is deleted with the stack", id)
		}
	}
}

func TestNoFunctionIsGivenTheEdgeSecret(t *testing.T) {
	for name, function := range load(t, everything()) {
		if slices.Contains(slices.Collect(maps.Values(function.Env)), "EdgeSecret.Secret") {
			t.Errorf("%s has the secret", name)
		}
		if len(function.Routes) > 0 && (function.Env["FOYER_EDGE"] != "on" || function.Env["FOYER_EDGE_DIGEST"] != "EdgeSecret.Digest") {
			t.Errorf("%s answers callers that go round the edge", name)
		}
	}
}

func TestTheDashboardIsJSON(t *testing.T) {
	body, _ := deployed(t, "template.yaml", everything()).Resources["Overview"].Properties["DashboardBody"].(string)
	var dashboard struct{ Widgets []any }
	if must.OK(t, json.Unmarshal([]byte(body), &dashboard)); len(dashboard.Widgets) == 0 {
		t.Errorf("it has no widgets: %s", body)
	}
}

// The prices are monthly list prices for US East, in cents, with no free tier.
func TestAnIdleStackCostsAtMostFiveDollars(t *testing.T) {
	prices := map[string]int{"AWS::KMS::Key": 100, "AWS::CloudWatch::Alarm": 10, "AWS::CloudWatch::Dashboard": 300}
	free := regexp.MustCompile(`^AWS::(IAM|Serverless|DynamoDB|SQS|SNS|Logs|SES|CloudFormation)::`)
	const signingKeys, retiringKey, pulseMetric = 200, 8, 30
	cents := signingKeys + retiringKey + pulseMetric
	for id, r := range deployed(t, "template.yaml", map[string]string{"MailFrom": "sso@example.com", "AlarmEmail": "ops@example.com"}).Resources {
		if cents += prices[r.Type]; prices[r.Type] == 0 && !free.MatchString(r.Type) {
			t.Errorf("say here what %s costs when idle", id)
		}
	}
	if t.Logf("%d cents", cents); cents > 500 {
		t.Errorf("an idle stack costs %d cents a month", cents)
	}
}
