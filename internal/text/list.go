package text

import "strings"

// SplitList splits the value of a list flag on commas. A comma after a backslash is part of its item.
func SplitList(value string) (items []string) {
	const comma = "\x00" // no argument holds one
	for item := range strings.SplitSeq(strings.ReplaceAll(value, `\,`, comma), ",") {
		if item = Trim(strings.ReplaceAll(item, comma, ",")); item != "" {
			items = append(items, item)
		}
	}
	return items
}

// ListItem writes an item so that SplitList gives it back whole.
func ListItem(item string) string { return strings.ReplaceAll(item, ",", `\,`) }
