"""The guesser. It only proposes a recipe, or asks. Start at `understanding.understand`."""
