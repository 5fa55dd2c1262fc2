"""What investment plans on a scenario tree share: the tree, combination rules, the search and its analyses."""
