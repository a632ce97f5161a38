"""Three questions to a record: is it intact, is it reproduced, and what would today's method give?"""
