package samtemplate

import (
	"encoding/json"
	"slices"
	"strings"
)

// Policy is the statements of an IAM role.
type Policy []Statement

// Statement is one rule of a Policy.
type Statement struct {
	Effect           string
	Action, Resource oneOrMany
	// Condition maps an operator to its context keys and their values.
	Condition map[string]map[string]oneOrMany
}

type oneOrMany []string

func (v *oneOrMany) UnmarshalJSON(b []byte) error {
	if b[0] != '[' {
		b = []byte("[" + string(b) + "]")
	}
	return json.Unmarshal(b, (*[]string)(v))
}

// Permission is something that a call needs IAM to allow.
type Permission struct {
	Action, Resource string
	// Context holds the condition keys that AWS would set, such as kms:KeySpec.
	Context map[string][]string
}

// Allows evaluates the policy as IAM does. An operator that it does not know allows nothing.
func (p Policy) Allows(need Permission) bool {
	allowed := false
	for _, s := range p {
		if s.Action.like(need.Action) && s.Resource.like(need.Resource) && s.holds(need.Context) {
			if s.Effect != "Allow" {
				return false
			}
			allowed = true
		}
	}
	return allowed
}

// Grants reports whether the action is allowed on anything, under any condition.
func (p Policy) Grants(action string) bool {
	return slices.ContainsFunc(p, func(s Statement) bool { return s.Effect == "Allow" && s.Action.like(action) })
}

func (s Statement) holds(context map[string][]string) bool {
	for operator, keys := range s.Condition {
		for key, want := range keys {
			got, holds := context[key], false
			switch operator {
			case "StringEquals":
				holds = len(got) == 1 && slices.Contains(want, got[0])
			case "StringEqualsIfExists":
				holds = len(got) == 0 || slices.Contains(want, got[0])
			case "ForAnyValue:StringLike":
				holds = slices.ContainsFunc(got, want.like)
			case "ForAllValues:StringEquals":
				holds = !slices.ContainsFunc(got, func(v string) bool { return !slices.Contains(want, v) })
			}
			if !holds {
				return false
			}
		}
	}
	return true
}

func (v oneOrMany) like(value string) bool {
	return slices.ContainsFunc(v, func(pattern string) bool { return matches(pattern, value) })
}

// matches takes each * of the pattern for any text.
func matches(pattern, value string) bool {
	head, tail, starred := strings.Cut(pattern, "*")
	rest, found := strings.CutPrefix(value, head)
	if !found || !starred {
		return found && rest == ""
	}
	for i := len(rest); i >= 0; i-- {
		if matches(tail, rest[i:]) {
			return true
		}
	}
	return false
}
